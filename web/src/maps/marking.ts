// Marking the parts of a split, one at a time.

import type { Position } from "geojson";
import * as L from "leaflet";
import { button, element, type MapSay } from "./elements.ts";
import { crossesItself, type Ground } from "./ground.ts";
import type { Locating } from "./locating.ts";

/** It fails with an `Error` whose message is for the user. */
export type SavePart = (
  part: number,
  points: Position[],
  was: readonly Position[],
) => Promise<void>;

const [MOST_PARTS, MOST_CORNERS] = [50, 200];

export const latLngs = (points: readonly Position[]) =>
  points.map(([east = 0, north = 0]) => L.latLng(north, east));

export class Marking {
  readonly holder: HTMLDetailsElement;
  private readonly choice = element("select", "map-button");
  private readonly status = Object.assign(element("p", "map-status"), { role: "status" });
  private readonly sketch = L.layerGroup();
  private points: Position[] = [];
  private isSaving = false;

  constructor(
    private readonly map: L.Map,
    private readonly say: MapSay,
    private readonly ground: () => Ground,
    locating: Locating,
    private readonly savePart: SavePart,
  ) {
    const parts = Array.from({ length: ground().counted || MOST_PARTS }, (_, at) => String(at + 1));
    this.choice.append(...parts.map((part) => new Option(part)));
    this.choice.addEventListener("change", () => this.draw(this.saved));
    const tools = [
      button(say("mapMarkSave"), () => this.save()),
      button(say("mapUndo"), () => this.draw(this.points.slice(0, -1))),
      button(say("mapAddHere"), () => (locating.here ? this.add(locating.here) : locating.start())),
      button(say("mapAddCentre"), () => this.add(map.getCenter())),
    ];
    tools[0]?.classList.add("map-main");
    this.holder = element(
      "details",
      "map-marking",
      element("summary", "", say("mapMark")),
      element("label", "", `${say("mapWhichPart")} `, this.choice),
      this.status,
      element("div", "map-tools", ...tools),
      element("p", "", say("mapMarkHelp")),
    );
    this.holder.addEventListener("toggle", () => {
      const { open } = this.holder;
      map.getContainer().classList.toggle("map-is-marking", open);
      map.doubleClickZoom[open ? "disable" : "enable"]();
      this.sketch[open ? "addTo" : "removeFrom"](map);
    });
    map.on("click", ({ latlng }) => this.holder.open && this.add(latlng));
    this.draw(this.saved);
  }

  /** Goes to a part, or to the last if there are fewer. */
  begin(part: number): void {
    this.choice.selectedIndex = Math.min(part, this.choice.length) - 1;
    this.holder.open = true;
    this.draw(this.saved);
  }

  private get saved(): readonly Position[] {
    return this.ground().parts.find(({ part }) => part === Number(this.choice.value))?.points ?? [];
  }

  private add({ lng, lat }: L.LatLng): void {
    const corner = [lng, lat].map((degrees) => Number(degrees.toFixed(6)));
    if (String(corner) === String(this.points.at(-1))) return;
    this.draw([...this.points, corner].slice(0, MOST_CORNERS));
  }

  private draw(points: readonly Position[]): void {
    this.points = [...points];
    this.status.textContent = this.say("mapCorners", { count: points.length });
    this.sketch.clearLayers();
    const [corners, look] = [latLngs(points), { className: "map-sketch", interactive: false }];
    if (corners.length) L.polygon(corners, look).addTo(this.sketch);
    for (const each of corners) L.circleMarker(each, { ...look, radius: 4 }).addTo(this.sketch);
  }

  private async save(): Promise<void> {
    const part = Number(this.choice.value);
    if (this.isSaving || !(this.points.length || this.saved.length)) return;
    if (crossesItself(this.points)) {
      this.status.textContent = this.say("mapMarkCrosses");
      return;
    }
    this.isSaving = true;
    try {
      await this.savePart(part, this.points, this.saved);
      if (part < this.choice.length) this.begin(part + 1);
      this.status.textContent = this.say("mapMarkSaved", { part });
    } catch (error) {
      this.status.textContent = (error as Error).message;
    }
    this.isSaving = false;
  }
}
