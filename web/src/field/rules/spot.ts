/** A supervisor's part of the bundle and of the work: segments to draw, and walks. */

import type { Address, Bundle, Card, ListedDwelling, Segment, Submission } from "./bundle.ts";

/** A line as it travels, without its empty parts. */
export type SentLine = Partial<Address> & {
  readonly serial: number;
  readonly accuracy?: number | null;
};

export interface SegmentToDraw {
  readonly code: string;
  /** How many dwellings the frame or a quick count suggests, in the part that the server knows. */
  readonly expected: number | null;
  readonly split_start?: number;
  /** A finished segment is not among the bundle's `segments`. */
  readonly locked?: Omit<Segment, "dwellings"> & { readonly dwellings: readonly SentLine[] };
  readonly count?: number;
}

/** What is fixed beforehand for one draw of the doors past a count. */
export interface FurtherPlan extends Pick<DrawPlan, "take" | "start" | "subsamples"> {
  readonly shift: number;
  /** By rank among those drawn. */
  readonly cards: readonly Card[];
}

export interface SegmentPlan {
  /** With no take, dwellings are drawn at `top_rate` ÷ (`chance` × the part's probability). */
  readonly top_rate: number;
  readonly chance: number;
  /** Where doors open in turn, each segment has its own. */
  readonly start?: number;
  readonly deck: number;
  /** A bundle that an earlier version stored has none. */
  readonly further?: readonly FurtherPlan[];
}

export interface DrawPlan {
  readonly take: number | null;
  readonly in_turn: boolean;
  readonly start: number;
  readonly subsamples: readonly { name: string; one_in: number; start: number }[];
  readonly segments: Readonly<Record<string, SegmentPlan>>;
  /** Cards by rank in the location's sample or, where doors open in turn, by place in the walk. */
  readonly decks: readonly (readonly Card[])[];
}

/** Made by surveyops/fieldwork/starts.py. */
export interface LocationToDraw {
  readonly counted: boolean;
  /** A draw that was voided has used its counts. */
  readonly count_fixed: boolean;
  readonly segments: readonly SegmentToDraw[];
  /** Null unless the study draws on the spot. */
  readonly draw: DrawPlan | null;
}

interface WalkFacts {
  readonly location: string;
  /** Null unless doors open in turn. */
  readonly take: number | null;
  /** Null where the dwellings are listed. */
  readonly count: number | null;
  readonly start: number | null;
  readonly interval: number;
  /** The start and interval no longer give the doors. */
  readonly altered: boolean;
  /** The server has waiting doors past these. */
  readonly has_more: boolean;
}

/** What it takes to draw doors past the count. */
interface Extent {
  /** The count up to which the doors are drawn. */
  readonly reach: number;
  readonly rate: number;
  /** The number of the last walk, and how many turns it has. */
  readonly last_walk: number;
  readonly turns: number;
  /** The next draws, in order. */
  readonly further: readonly FurtherPlan[];
}

interface Details {
  readonly subsamples?: readonly string[];
  readonly address?: Partial<Address>;
  readonly card?: Card;
}

type State = "waiting" | "open" | "failed";

/** Made by surveyops/fieldwork/device_walks.py. One that an earlier version stored has no extent. */
export interface SentWalk extends WalkFacts, Partial<Extent> {
  readonly doors: readonly [serial: number, line: number, turn: number, walk: number, State][];
  readonly details: Readonly<Record<number, Details>>;
}

export interface Door extends Details {
  readonly code: string;
  readonly line: number;
  readonly turn: number;
  readonly walk: number;
  /** On the server. A door that the device drew is `waiting` there. */
  readonly state: State;
  /** The device has work at it. */
  readonly tried?: boolean;
}

export interface Walk extends WalkFacts, Extent {
  readonly doors: readonly Door[];
}

export interface SpotBundle {
  /** By location. */
  readonly to_draw: Readonly<Record<string, LocationToDraw>>;
  /** By segment. */
  readonly walks: Readonly<Record<string, SentWalk>>;
  /** Submissions made at another dwelling than the server's of the same code. */
  readonly misplaced: readonly string[];
}

export interface SpotWork {
  /** By location. One leaves when the device draws it. */
  readonly toDraw: Map<string, LocationToDraw>;
  /** The rest are by segment. */
  readonly counts: Map<string, number>;
  readonly walks: Map<string, Walk>;
  /** The id of the device's last change that is shown. The next comes `after` it. */
  readonly lastChange: Map<string, string>;
}

export const NO_ADDRESS: Address = {
  number: "",
  street: "",
  building: "",
  unit: "",
  description: "",
  group_quarters: false,
  latitude: null,
  longitude: null,
};

export const dwellingCode = (segment: string, serial: number): string =>
  `${segment}-D${String(serial).padStart(3, "0")}`;

export const listed = (segment: string, lines: readonly SentLine[]): ListedDwelling[] =>
  lines.map((each, at) => ({
    ...NO_ADDRESS,
    accuracy: null,
    ...each,
    code: dwellingCode(segment, each.serial),
    line: at + 1,
    withdrawn: false,
  }));

const segmentsToDraw = (bundle: Bundle) =>
  Object.values(bundle.to_draw).flatMap((each) => each.segments);

export const lockedSegments = (bundle: Bundle): Segment[] =>
  segmentsToDraw(bundle).flatMap(({ code, locked }) =>
    locked ? { ...locked, dwellings: listed(code, locked.dwellings) } : [],
  );

function walkOf(segment: string, { doors, details, ...facts }: SentWalk): Walk {
  return {
    ...{ reach: facts.count ?? 0, rate: 1, last_walk: 1, turns: 0, further: [] },
    ...facts,
    doors: doors.map(([serial, line, turn, walk, state]) => {
      return { code: dwellingCode(segment, serial), line, turn, walk, state, ...details[serial] };
    }),
  };
}

export const spotWork = (bundle: Bundle): SpotWork => ({
  toDraw: new Map(Object.entries(bundle.to_draw)),
  counts: new Map(
    segmentsToDraw(bundle).flatMap(({ code, count }) =>
      count === undefined ? [] : [[code, count]],
    ),
  ),
  walks: new Map(Object.entries(bundle.walks).map(([code, each]) => [code, walkOf(code, each)])),
  lastChange: new Map(),
});

/** Without the work that was done at another dwelling, and all that follows from it. */
export function inPlace(bundle: Bundle, submissions: readonly Submission[]): Submission[] {
  const misplaced = new Set(bundle.misplaced);
  return submissions.filter(({ id, after }) => {
    if (after && misplaced.has(after)) misplaced.add(id);
    return !misplaced.has(id);
  });
}
