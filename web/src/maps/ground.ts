// A segment on the ground, as surveyops/maps/segment_map.py sends it, and where someone stands in it.

import type { MultiPolygon, Polygon, Position } from "geojson";

export type Outline = Polygon | MultiPolygon;

/** One point marks a part's middle, two are a stretch of street, and more go around it. */
export interface Part {
  readonly part: number;
  readonly points: readonly Position[];
  /** It was marked when the drawn part was known. */
  readonly late: boolean;
}

export interface Ground {
  readonly boundary: Outline | null;
  readonly neighbours: readonly { code: string; shape: Outline }[];
  readonly parts: readonly Part[];
  /** The part that is in the sample, and how many there are. Null and 0 before a split. */
  readonly drawn: number | null;
  readonly counted: number;
}

/** The most urgent comes first. */
export const STATES = ["open", "nonresponse", "screened", "ineligible", "listed"] as const;
export type State = (typeof STATES)[number];

export interface Dwelling {
  readonly code: string;
  readonly label: string;
  readonly address: string;
  readonly state: State;
  readonly latitude: number | null;
  readonly longitude: number | null;
  readonly href: string;
}

export interface Fix {
  readonly latitude: number;
  readonly longitude: number;
  /** In metres. */
  readonly accuracy: number;
}

export interface Standing {
  readonly side: "inside" | "near" | "outside";
  /** To the nearest edge. */
  readonly metres: number;
  /** Set if it is about the drawn part, and not the whole segment. */
  readonly part?: number;
}

const METRES_A_DEGREE = 111_195;
/** A boundary is not exact either. */
const SLACK = 5;

/** The same meridian, on the side of 180° where `near` is. */
export const beside = (longitude: number, near: number) =>
  longitude - 360 * Math.round((longitude - near) / 360);

export const ringsOf = (shape: Outline): Position[][] =>
  shape.type === "Polygon" ? shape.coordinates : shape.coordinates.flat();

/** In metres east and north of the fix. A ray eastwards crosses an odd number of edges from inside. */
function standingIn(rings: readonly (readonly Position[])[], fix: Fix): Standing {
  const across = METRES_A_DEGREE * Math.cos((fix.latitude * Math.PI) / 180);
  const longitude = beside(fix.longitude, rings[0]?.[0]?.[0] ?? 0);
  let [isInside, metres] = [false, Infinity];
  for (const ring of rings) {
    const points = ring.map(
      ([x = 0, y = 0]) => [(x - longitude) * across, (y - fix.latitude) * METRES_A_DEGREE] as const,
    );
    points.forEach(([x, y], at) => {
      const [lastX, lastY] = points.at(at - 1) ?? [x, y];
      const [dx, dy] = [lastX - x, lastY - y];
      if (y > 0 !== lastY > 0 && x - (y * dx) / dy > 0) isInside = !isInside;
      const along = Math.max(0, Math.min(1, -(x * dx + y * dy) / (dx * dx + dy * dy || 1)));
      metres = Math.min(metres, Math.hypot(x + along * dx, y + along * dy));
    });
  }
  const side = metres <= fix.accuracy + SLACK ? "near" : isInside ? "inside" : "outside";
  return { side, metres };
}

/** The worse of how a fix stands to the boundary, and to the drawn part. Null with neither. */
export function standingOf({ boundary, parts, drawn }: Ground, fix: Fix): Standing | null {
  const whole = boundary && standingIn(ringsOf(boundary), fix);
  const own = parts.find((each) => each.part === drawn && each.points.length > 2);
  if (!own || whole?.side === "outside") return whole;
  const inPart = { ...standingIn([own.points], fix), part: own.part };
  return inPart.side === "inside" && whole?.side === "near" ? whole : inPart;
}

/** Whether two sides cross, so that nobody could say what is inside. Sides that touch do not. */
export function crossesItself(corners: readonly Position[]): boolean {
  const turn = ([ax = 0, ay = 0]: Position, [bx = 0, by = 0]: Position, [x = 0, y = 0]: Position) =>
    Math.sign((bx - ax) * (y - ay) - (by - ay) * (x - ax));
  const sides = corners.map((end, at) => [corners.at(at - 1) ?? end, end] as const);
  return sides.some(([a, b]) =>
    sides.some(([c, d]) => turn(a, b, c) * turn(a, b, d) < 0 && turn(c, d, a) * turn(c, d, b) < 0),
  );
}
