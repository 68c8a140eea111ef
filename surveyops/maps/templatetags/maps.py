import re
from collections.abc import Sequence
from typing import Any
from urllib.parse import quote

from django import template
from django.contrib.staticfiles import finders
from django.db.models import QuerySet

from surveyops.common.prepared import Blank, Prepared
from surveyops.fieldwork.models import DwellingUnit, SampledPerson
from surveyops.frames.models import Boundaries
from surveyops.maps.segment_map import for_a_page
from surveyops.selection.models import Segment

register = template.Library()


@register.simple_tag
def map_is_built() -> bool:
    """Whether this installation has the script of maps. web/bundle.py builds it."""
    return finders.find("surveyops/web/map.js") is not None


@register.simple_tag
def map_of(segment: Segment, dwellings: Sequence[DwellingUnit]) -> dict[str, Any] | None:
    """For maps/segment.html. None with no script to draw it, or nothing that has a place."""
    if not map_is_built():
        return None
    shown = for_a_page(segment.location.study, segment, dwellings)
    is_placed = any(each.latitude is not None for each in dwellings)
    return shown if is_placed or shown["ground"]["boundary"] or segment.split_outlines else None


@Prepared
def _boundaries(study: Blank) -> QuerySet[Boundaries, int]:
    return Boundaries.objects.filter(study=study).order_by().values_list("pk", flat=True)[:1]


@register.inclusion_tag("maps/way_there.html", takes_context=True)
def way_there(context: template.Context, case: DwellingUnit | SampledPerson) -> dict[str, Any]:
    """web/src/maps/navigation.ts makes the same addresses in the field app."""
    request, point, written, segment = context["request"], "", case.address, None
    if isinstance(case, DwellingUnit):
        written = f"{case.number} {case.street}".strip() if case.street else ""
        if case.latitude is not None and case.longitude is not None:
            point = f"{case.latitude:.6f},{case.longitude:.6f}"
        segment = case.segment if point or _boundaries(request.study) else None
    address = ""
    if target := point or quote(written, safe=""):
        is_apple = re.search("iPhone|iPad|Macintosh", request.headers.get("User-Agent", ""))
        start = "https://maps.apple.com/?daddr=" if is_apple else f"geo:{point or '0,0'}?q="
        address = start + target
    return {"address": address, "segment": segment, "case": case, "study": request.study}
