// The one map. It needs no background, and asks its source for what is in view after each move.

import * as L from "leaflet";
import "leaflet/dist/leaflet.css";
import type { Box, InView, Look, Shape, Source } from "./features.ts";
import "./map.css";

export interface Words {
  zoomIn: string;
  zoomOut: string;
  open: string;
  close: string;
}

export interface Settings {
  box: Box;
  source: Source;
  words: Words;
  /** After each load, with null if it failed. */
  onView: (view: InView | null) => void;
}

// Shapes are cut at the edge of what is asked for, which must be off the screen.
const MARGIN = 0.15;
const CLOSEST_ZOOM = 20;
/** In pixels. */
const SMALLEST_SHAPE = 14;

export function newMap(canvas: HTMLElement, words: Pick<Words, "zoomIn" | "zoomOut">): L.Map {
  const moves = !matchMedia("(prefers-reduced-motion: reduce)").matches;
  const map = L.map(canvas, {
    attributionControl: false,
    zoomControl: false,
    zoomAnimation: moves,
    zoomSnap: 0.25,
    minZoom: 1,
    maxZoom: CLOSEST_ZOOM,
    scrollWheelZoom: false,
  });
  // Until the map is in use, the wheel scrolls the page.
  map.on("focus", () => map.scrollWheelZoom.enable());
  map.on("blur", () => map.scrollWheelZoom.disable());
  L.control.zoom({ zoomInTitle: words.zoomIn, zoomOutTitle: words.zoomOut }).addTo(map);
  L.control.scale({ imperial: false }).addTo(map);
  return map;
}

export class AreaMap {
  /** For layers of the caller's own, such as a background or a position. */
  readonly leaflet: L.Map;
  private readonly shapes: L.GeoJSON<Look>;
  private readonly settings: Settings;
  private loading = new AbortController();

  constructor(canvas: HTMLElement, settings: Settings) {
    this.settings = settings;
    this.leaflet = newMap(canvas, settings.words);
    this.shapes = L.geoJSON<Look>(undefined, {
      style: (shape) => ({ className: shape ? classesOf(shape.properties) : "" }),
      pointToLayer: (shape, point) =>
        L.circleMarker(point, { radius: shape.properties.role === "area" ? 2.5 : 6 }),
      onEachFeature: (shape, layer) =>
        layer.on("click", (event) => this.describe(shape.properties, event.latlng)),
    }).addTo(this.leaflet);
    this.leaflet.on("moveend", () => void this.reload());
    this.fit(settings.box);
  }

  fit([west, south, east, north]: Box): void {
    const bounds = L.latLngBounds([south, west], [north, east]);
    this.leaflet.fitBounds(bounds, { padding: [16, 16], maxZoom: 18, animate: false });
  }

  /** Goes to a shape and says what it is. */
  show(shape: Shape): void {
    const bounds = L.geoJSON(shape).getBounds();
    const closest = shape.geometry.type === "Point" ? this.leaflet.getZoom() + 3 : 18;
    this.leaflet.fitBounds(bounds.pad(0.5), { maxZoom: closest, animate: false });
    this.describe(shape.properties, bounds.getCenter());
    this.leaflet.getContainer().focus();
  }

  async reload(): Promise<void> {
    this.loading.abort();
    this.loading = new AbortController();
    const { signal } = this.loading;
    const asked = this.leaflet.getBounds().pad(MARGIN);
    const box: Box = [asked.getWest(), asked.getSouth(), asked.getEast(), asked.getNorth()];
    const pixels = this.leaflet.getSize().x * (1 + 2 * MARGIN);
    const view = await this.settings.source(box, pixels, signal).catch(() => null);
    if (signal.aborted) return;
    if (view) {
      this.shapes.clearLayers();
      this.shapes.addData(view);
    }
    this.settings.onView(view);
  }

  remove(): void {
    this.loading.abort();
    this.leaflet.remove();
  }

  private describe(look: Look, at: L.LatLng): void {
    // Leaflet would take a string for HTML.
    const content = document.createElement("div");
    content.append(
      Object.assign(document.createElement("strong"), { textContent: look.label }),
      Object.assign(document.createElement("div"), { textContent: look.note ?? "" }),
    );
    if (look.href) {
      const link = { href: look.href, textContent: this.settings.words.open };
      content.append(Object.assign(document.createElement("a"), link));
    }
    const popup = L.popup().setLatLng(at).setContent(content);
    const close = popup.openOn(this.leaflet).getElement()?.querySelector("[role=button]");
    close?.setAttribute("aria-label", this.settings.words.close);
  }
}

function classesOf(look: Look): string {
  return `map-shape map-${look.role}${look.tone ? ` map-${look.tone}` : ""}`;
}

/** The box around some shapes, or the world if there are none. */
export function boxAround(view: InView): Box {
  const all = L.geoJSON(view).getBounds();
  if (!all.isValid()) return [-180, -60, 180, 75];
  return [all.getWest(), all.getSouth(), all.getEast(), all.getNorth()];
}

/** For a map that is sent whole. A shape that is too small to see or press becomes a point. */
export function fromWhole(whole: InView): Source {
  const placed = whole.features.map((shape) => ({ shape, bounds: L.geoJSON(shape).getBounds() }));
  return async ([west, south, east, north], pixels) => {
    const view = L.latLngBounds([south, west], [north, east]);
    const seen = placed.filter(({ bounds }) => bounds.intersects(view));
    const features = seen.map(({ shape, bounds }): Shape => {
      const size = Math.max(
        bounds.getEast() - bounds.getWest(),
        bounds.getNorth() - bounds.getSouth(),
      );
      if ((size * pixels) / (east - west) >= SMALLEST_SHAPE) return shape;
      const { lng, lat } = bounds.getCenter();
      return { ...shape, geometry: { type: "Point", coordinates: [lng, lat] } };
    });
    return { ...whole, features };
  };
}
