// Where the user is. The position is neither stored nor sent.

import * as L from "leaflet";
import { button, element, type MapSay } from "./elements.ts";
import { beside, type Fix, type Ground, standingOf } from "./ground.ts";

const OF_THE_WHOLE = { inside: "mapInside", near: "mapNear", outside: "mapOutside" } as const;
const OF_A_PART = {
  inside: "mapInsidePart",
  near: "mapNearPart",
  outside: "mapOutsidePart",
} as const;

export class Locating {
  readonly button: HTMLButtonElement;
  readonly status = Object.assign(element("p", "map-here"), { role: "status" });
  here: L.LatLng | null = null;
  private readonly marks = L.layerGroup();
  private watch: number | null = null;
  private goesThere = false;

  constructor(
    private readonly map: L.Map,
    private readonly say: MapSay,
    private readonly ground: () => Ground,
  ) {
    this.marks.addTo(map);
    this.button = button(say("mapLocate"), () => {
      this.goesThere = true;
      this.start();
    });
  }

  readonly start = (): void => {
    this.stop();
    this.show(null, this.say("mapLocating"));
    // A phone that was asleep may have been carried elsewhere.
    document.addEventListener("visibilitychange", this.start);
    this.watch = navigator.geolocation.watchPosition(
      ({ coords }) => this.found(coords),
      () => this.show(null, this.say("mapNoPosition")),
      { enableHighAccuracy: true, maximumAge: 3000 },
    );
  };

  stop(): void {
    document.removeEventListener("visibilitychange", this.start);
    if (this.watch !== null) navigator.geolocation.clearWatch(this.watch);
  }

  private found(fix: Fix): void {
    const { map, say } = this;
    const standing = standingOf(this.ground(), fix);
    const here = L.latLng(fix.latitude, beside(fix.longitude, map.getCenter().lng));
    const rough = (metres: number) =>
      Math.ceil(Number(metres.toPrecision(2))).toLocaleString(document.documentElement.lang);
    const facts = { metres: rough(standing?.metres ?? 0), part: standing?.part ?? 0 };
    const side = standing && say((standing.part ? OF_A_PART : OF_THE_WHOLE)[standing.side], facts);
    const within = say("mapWithin", { metres: rough(fix.accuracy) });
    this.show(here, side ? `${side} ${within}` : within, standing?.side);
    const look = { interactive: false, className: "map-accuracy" };
    L.circle(here, { ...look, radius: fix.accuracy }).addTo(this.marks);
    const icon = L.divIcon({ className: "map-me", iconSize: [20, 20] });
    L.marker(here, { icon, interactive: false, keyboard: false, zIndexOffset: 1e4 }).addTo(
      this.marks,
    );
    if (this.goesThere && !map.getBounds().contains(here)) {
      map.fitBounds(map.getBounds().extend(here), { padding: [24, 24], animate: false });
    }
    this.goesThere = false;
  }

  private show(here: L.LatLng | null, text: string, side = ""): void {
    this.here = here;
    this.marks.clearLayers();
    this.status.dataset.side = side;
    if (this.status.textContent !== text) this.status.textContent = text;
  }
}
