"""Each drawn segment's doors, so that a device can open the next as one fails."""

from collections import Counter
from collections.abc import Sequence
from itertools import groupby

from django.db.models import Count, Max, Q

from surveyops.fieldwork.device_rules import card_of
from surveyops.fieldwork.models import DwellingUnit
from surveyops.fieldwork.queries import segments_for
from surveyops.fieldwork.rules.doors import MOST_DOORS
from surveyops.fieldwork.sections import Scope
from surveyops.fieldwork.services.door_counts import further_draws
from surveyops.fieldwork.services.dwellings import DWELLINGS
from surveyops.fieldwork.starts import Json, further_starts, given_parts
from surveyops.selection.models import Draw, Segment
from surveyops.studies.models import Role, Study

# A device gets this many waiting doors for each household of the take.
WAITING_FOR_EACH = 10


def walks(scope: Scope) -> Json:
    """By segment. An interviewer gets those in which they have a case."""
    study, plan = scope.study, scope.study.design.dwellings
    if not (plan.counted or plan.until_complete):
        return {}
    mine = segments_for(scope.actor, study).filter(location__closed_at=None)
    if scope.role == Role.INTERVIEWER:
        mine = Segment.objects.filter(pk__in=scope.cases.values("segment"))
    current = study.draws.filter(kind=DWELLINGS.name, voided_at=None)
    current = current.filter(scope__in=mine.values("location__code")).only("scope", "parameters")
    draws = {each.scope: each for each in current}
    drawn = DwellingUnit.objects.filter(segment__in=mine, found_at=None).exclude(draw=None)
    in_turn = drawn.order_by("segment", "walk", "release_order", "serial")
    doors = {pk: list(own) for pk, own in groupby(in_turn, lambda each: each.segment_id)}
    segments = mine.filter(location__code__in=draws).annotate(
        by_address=Count("dwellings", filter=Q(dwellings__counted=False, dwellings__found_at=None)),
        found=Count("dwellings", filter=Q(dwellings__counted=True, dwellings__not_found=False)),
        reach=Count("dwellings", filter=Q(dwellings__counted=True)),
        last_serial=Max("dwellings__serial", filter=Q(dwellings__serial__lte=MOST_DOORS)),
    )
    made = further_draws(study)
    found: Json = {}
    for each in segments.select_related("location__psu").order_by("code"):
        each.location.study = study
        walk = _walk(study, each, draws[each.location.code], doors.get(each.pk, []))
        # The device takes a new door's place for its serial.
        are_alike = (vars(each)["last_serial"] or 0) == walk["reach"]
        may_add = are_alike and scope.role != Role.INTERVIEWER
        walk["further"] = further_starts(study, each, made[each.code]) if may_add else []
        found[each.code] = walk
    return found


def _walk(study: Study, segment: Segment, draw: Draw, doors: Sequence[DwellingUnit]) -> Json:
    design, take = study.design, draw.parameters.get("take")
    first = [
        each
        for each in doors
        if each.draw_id == draw.pk and (not take or (each.release_order or 0) < take)
    ]
    further = any(each.is_case and each.draw_id != draw.pk for each in doors)
    rows, details, waiting, struck_out = [], {}, Counter[int](), Counter[int]()
    for door in doors:
        # One that the walk did not find comes back if a later walk does.
        is_struck_out = door.not_found and door.deselected_by_id == draw.pk
        if door.deselected_by_id and not is_struck_out:
            continue
        if not door.is_case:
            sent = struck_out if is_struck_out else waiting
            sent[door.walk] += 1
            if take and sent[door.walk] > WAITING_FOR_EACH * take:
                continue
            if own := _details(study, segment, door):
                details[door.serial] = own
        failed = door.disposition and door.disposition not in design.screener.responses
        state = "failed" if failed else "open" if door.is_case else "waiting"
        rows.append([door.serial, door.line, door.release_order, door.walk, state])
    last_walk = max((each.walk for each in doors), default=1)
    is_counted = design.dwellings.counted and not vars(segment)["by_address"]
    return {
        "location": segment.location.code,
        "take": take,
        "count": vars(segment)["found"] if is_counted else None,
        "start": min((each.line for each in first), default=None),
        "interval": max(1.0, 1 / draw.parameters["rates"][segment.code]),
        "altered": further or not all(each.is_case for each in first),
        "has_more": bool(take) and max(waiting.values(), default=0) > WAITING_FOR_EACH * take,
        "reach": vars(segment)["reach"],
        "rate": draw.parameters["rates"][segment.code],
        "last_walk": last_walk,
        "turns": len({each.release_order for each in doors if each.walk == last_walk}),
        "doors": rows,
        "details": details,
    }


def _details(study: Study, segment: Segment, door: DwellingUnit) -> Json:
    """What a waiting door needs to become a case."""
    details: Json = {"address": address} if (address := given_parts(door)) else {}
    if door.subsamples:
        details["subsamples"] = door.subsamples
    if study.design.has_persons and door.selection_number is not None:
        everyone = study.design.release_groups[0].take_everyone
        details["card"] = card_of(
            study, door.code, door.selection_number, segment.rates, take_everyone=everyone
        )
    return details
