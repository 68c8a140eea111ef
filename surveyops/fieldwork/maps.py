"""A segment's dwellings laid out for an SVG map, in Web Mercator so that tiles fit under it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

from django.utils.translation import gettext_lazy as _

from surveyops.fieldwork.models import DwellingUnit

WIDTH, HEIGHT, MARGIN, TILE, CLOSEST_ZOOM = 480, 360, 30, 256, 19
EQUATOR_METRES = 40_075_017
MERCATOR_LIMIT = 85.05
PER_ROW, ROW_HEIGHT, MOST_LABELS = 16, 44, 20
# Sampled dwellings that are held back look like any other. The most urgent state comes first.
STATES = {
    "open": _("To screen"),
    "nonresponse": _("No response"),
    "screened": _("Screened"),
    "ineligible": _("Not eligible"),
    "listed": _("Listed, not a case"),
}
STATE_OF_STATUS = {"respondent": "screened", "ineligible": "ineligible"}


@dataclass
class Marker:
    """One spot, which may hold the apartments of a building."""

    x: float
    y: float
    dwellings: list[DwellingUnit] = field(default_factory=list)

    @property
    def state(self) -> str:
        return min(map(state_of, self.dwellings), key=list(STATES).index)


@dataclass(frozen=True)
class SegmentMap:
    """With no `scale` (metres, and their length on the map) it shows only the walking order."""

    markers: list[Marker]
    height: int = HEIGHT
    width: int = WIDTH
    scale: tuple[int, int] | None = None
    tiles: Sequence[tuple[str, int, int]] = ()
    unplaced: int = 0

    @property
    def labelled(self) -> list[Marker]:
        """Those that show their line of the listing: all of a few, and some of many."""
        return self.markers[:: len(self.markers) // MOST_LABELS + 1]


def state_of(dwelling: DwellingUnit) -> str:
    if not dwelling.is_case:
        return "listed"
    if not dwelling.disposition:
        return "open"
    status = dwelling.study.design.screener.disposition(dwelling.disposition).status
    return STATE_OF_STATUS.get(status, "nonresponse")


def mercator(latitude: float, longitude: float) -> tuple[float, float]:
    """A place on the world's square, from 0 to 1 rightwards and downwards."""
    north = math.radians(max(-MERCATOR_LIMIT, min(MERCATOR_LIMIT, latitude)))
    return longitude / 360 + 0.5, 0.5 - math.asinh(math.tan(north)) / (2 * math.pi)


def segment_map(dwellings: Sequence[DwellingUnit], *, tile_url: str = "") -> SegmentMap:
    placed = [
        (each, each.latitude, *mercator(each.latitude, each.longitude))
        for each in dwellings
        if each.latitude is not None and each.longitude is not None
    ]
    if not placed:
        return _walk(dwellings)
    _dwellings, latitudes, xs, ys = zip(*placed, strict=True)
    # The world's width in pixels: the largest at which everything fits, a whole zoom for tiles.
    world = float(TILE * 2**CLOSEST_ZOOM)
    for values, room in ((xs, WIDTH), (ys, HEIGHT)):
        if span := max(values) - min(values):
            world = min(world, (room - 2 * MARGIN) / span)
    zoom = math.floor(math.log2(world / TILE))
    if tile_url:
        world = TILE * 2**zoom
    left = round((max(xs) + min(xs)) / 2 * world - WIDTH / 2)
    top = round((max(ys) + min(ys)) / 2 * world - HEIGHT / 2)
    markers: dict[tuple[int, int], Marker] = {}
    for dwelling, _latitude, x, y in placed:
        spot = round(x * world - left), round(y * world - top)
        markers.setdefault(spot, Marker(*spot)).dwellings.append(dwelling)
    tiles = [
        (_tile(tile_url, z=zoom, x=column, y=row), column * TILE - left, row * TILE - top)
        for column in range(left // TILE, (left + WIDTH) // TILE + 1)
        for row in range(top // TILE, (top + HEIGHT) // TILE + 1)
        if tile_url and min(column, row) >= 0 and max(column, row) < 2**zoom
    ]
    metres_a_pixel = (
        EQUATOR_METRES * math.cos(math.radians(min(abs(latitudes[0]), MERCATOR_LIMIT))) / world
    )
    metres = 10 ** math.floor(math.log10(metres_a_pixel * WIDTH / 2))
    scale = metres, round(metres / metres_a_pixel)
    return SegmentMap(
        list(markers.values()), scale=scale, tiles=tiles, unplaced=len(dwellings) - len(placed)
    )


def _tile(url: str, **place: int) -> str:
    """Not `str.format`, which would take the page down for a placeholder that it does not know."""
    for name, value in place.items():
        url = url.replace(f"{{{name}}}", str(value))
    return url


def _walk(dwellings: Sequence[DwellingUnit]) -> SegmentMap:
    """Rows that turn back at each end, as a walk does."""
    step, markers = (WIDTH - 2 * MARGIN) // (PER_ROW - 1), []
    for position, dwelling in enumerate(dwellings):
        row, column = divmod(position, PER_ROW)
        column = PER_ROW - 1 - column if row % 2 else column
        markers.append(Marker(MARGIN + column * step, MARGIN + row * ROW_HEIGHT, [dwelling]))
    return SegmentMap(
        markers, height=2 * MARGIN + max(len(dwellings) - 1, 0) // PER_ROW * ROW_HEIGHT
    )
