"""What a supervisor's device needs to split, list, count and draw: starts, and cards by rank.

Neither a seed nor a selection number is sent. See web/src/field/rules/spot.ts for each part.
"""

import math
from collections.abc import Sequence
from itertools import groupby
from typing import Any

from django.db.models import Prefetch

from surveyops.fieldwork import door_procedures, procedures
from surveyops.fieldwork.api.listing import SegmentSerializer
from surveyops.fieldwork.device_rules import card_of
from surveyops.fieldwork.inbox.device_draws import OTHER_DWELLING
from surveyops.fieldwork.listing_checks import SegmentCount, segment_counts
from surveyops.fieldwork.models import ADDRESS_FIELDS, UNSETTLED, DwellingUnit
from surveyops.fieldwork.queries import segments_for
from surveyops.fieldwork.rules.samples import subsample_starts, subsample_steps
from surveyops.fieldwork.rules.splits import split_start
from surveyops.fieldwork.sections import Scope
from surveyops.fieldwork.services.door_counts import FURTHER_DOORS, further_scope
from surveyops.fieldwork.services.dwellings import DWELLINGS
from surveyops.fieldwork.services.splitting import SPLIT
from surveyops.selection.models import Location, Segment
from surveyops.studies.models import Role, Study

Json = dict[str, Any]
# Where the number of cases is not fixed, there are cards for this many times what is expected.
SPARE, MOST_CARDS = 2, 300
# Between two syncs, a walk can pass its count this often, with this many cards each time.
FURTHER_DRAWS, FURTHER_CARDS = 3, 30


def given_parts(dwelling: DwellingUnit, *more: str) -> Json:
    """Its address without the empty parts, which are most of them."""
    parts = {name: getattr(dwelling, name) for name in (*ADDRESS_FIELDS, *more)}
    return {k: v for k, v in parts.items() if v or isinstance(v, float)}


def to_draw(scope: Scope) -> Json:
    """By location, those whose dwellings are not drawn yet."""
    study = scope.study
    if scope.role == Role.INTERVIEWER or not study.design.frame_kind.draws_psus:
        return {}
    mine = segments_for(scope.actor, study).filter(
        location__closed_at=None, location__release_groups=None, location__recalls=None
    )
    counts = {each.code: each for each in segment_counts(mine)}
    used = set(study.draws.filter(kind=DWELLINGS.name).values_list("scope", flat=True))
    lines = DwellingUnit.objects.filter(counted=False).exclude(segment__listed_at=None)
    on_the_spot = study.design.dwellings.on_the_spot
    segments = mine.select_related("location__psu").prefetch_related(
        Prefetch("dwellings", lines if on_the_spot else lines.none(), "locked")
    )
    by_address = set(lines.filter(segment__in=mine).values_list("segment", flat=True).distinct())
    found = {}
    for location, group in groupby(segments.order_by("location", "order"), lambda e: e.location):
        own = list(group)
        for segment in own:
            # One study for all, so that its design is read once.
            segment.location.study = study
        shown = [each for each in own if on_the_spot or each.pk not in by_address]
        found[location.code] = {
            "counted": study.design.dwellings.counted,
            "count_fixed": location.code in used,
            "segments": [_segment(e, counts[e.code], e.pk in by_address) for e in shown],
            "draw": _draw(location, own, counts) if on_the_spot else None,
        }
    return found


def _expected(study: Study, count: SegmentCount) -> float | None:
    ratio = study.design.segments.size_per_dwelling
    return count.counted if count.counted is not None or not ratio else count.size / ratio


def _segment(segment: Segment, count: SegmentCount, by_address: bool) -> Json:
    study = segment.location.study
    facts: Json = {"code": segment.code, "expected": _expected(study, count)}
    if not (segment.split_part or segment.listed_at):
        facts["split_start"] = split_start(SPLIT.seed_of(study, segment.code))
    if segment.listed_at:
        lines = [given_parts(e, "serial", "accuracy") for e in vars(segment)["locked"]]
        facts["locked"] = {**SegmentSerializer(segment).data, "dwellings": lines}
        if study.design.dwellings.counted and not by_address:
            facts["count"] = count.listed
    return facts


def _draw(location: Location, segments: Sequence[Segment], counts: dict[str, SegmentCount]) -> Json:
    study, take = location.study, location.take
    design, seed = study.design, DWELLINGS.seed_of(study, location.code)
    in_turn = design.dwellings.until_complete
    sizes = {e.code: _expected(study, counts[e.code]) or counts[e.code].size for e in segments}
    plans: dict[str, Json] = {
        each.code: {
            "top_rate": max(each.rates.values()),
            "chance": location.psu.probability * each.probability * each.second_phase_probability,
        }
        for each in segments
    }
    ranks = (
        take * len(segments)
        if take
        else _with_spare(sum(sizes[c] * e["top_rate"] / e["chance"] for c, e in plans.items()))
    )
    numbers = procedures.dwelling_numbers(ranks, procedures.dwelling_parameters(design, {}), seed)
    decks: list[list[Json]] = []
    rates: list[object] = []
    for segment in segments:
        plan = plans[segment.code]
        plan["further"] = further_starts(study, segment, 0)
        if in_turn:
            plan["start"] = float(door_procedures.door_starts(seed, segment.code)[0])
            size = max(_with_spare(sizes[segment.code]), counts[segment.code].listed)
            numbers = door_procedures.door_numbers(min(size, MOST_CARDS), seed, segment.code)
        # A card depends on its segment's rates, which most segments share.
        if in_turn or segment.rates not in rates:
            rates.append(None if in_turn else segment.rates)
            decks.append(_cards(study, segment, numbers.tolist()))
        plan["deck"] = len(decks) - 1 if in_turn else rates.index(segment.rates)
    return {
        "take": take,
        "in_turn": in_turn,
        "start": procedures.dwelling_start(seed),
        "subsamples": _subsamples(study, seed),
        "segments": plans,
        "decks": decks,
    }


def further_starts(study: Study, segment: Segment, made: int) -> list[Json]:
    """For the next draws of doors past the count, after the `made` that there have been."""
    design = study.design
    if not (design.dwellings.counted and design.dwellings.on_the_spot):
        return []
    plans = []
    for number in range(made + 1, made + FURTHER_DRAWS + 1):
        seed = FURTHER_DOORS.seed_of(study, further_scope(segment.code, number))
        if design.dwellings.until_complete:
            start, shift = door_procedures.door_starts(seed, segment.code).tolist()
            numbers = door_procedures.door_numbers(FURTHER_CARDS, seed, segment.code)
        else:
            start, shift = procedures.dwelling_start(seed), 0
            parameters = procedures.dwelling_parameters(design, {})
            numbers = procedures.dwelling_numbers(FURTHER_CARDS, parameters, seed)
        plan: Json = {"take": segment.take, "start": start, "shift": shift}
        cards = _cards(study, segment, numbers.tolist())
        plans.append(plan | {"subsamples": _subsamples(study, seed), "cards": cards})
    return plans


def _subsamples(study: Study, seed: int) -> list[Json]:
    steps = subsample_steps(study.design)
    starts = subsample_starts(steps, seed)
    return [{"name": name, "one_in": steps[name], "start": starts[name]} for name in sorted(steps)]


def _with_spare(expected: float) -> int:
    return min(math.ceil(SPARE * expected), MOST_CARDS)


def _cards(study: Study, segment: Segment, numbers: Sequence[float]) -> list[Json]:
    """The design's check leaves nothing on a card that depends on the dwelling's code."""
    if not study.design.has_persons:
        return []
    everyone = study.design.release_groups[0].take_everyone
    return [card_of(study, "", number, segment.rates, take_everyone=everyone) for number in numbers]


def misplaced(scope: Scope) -> list[str]:
    """The device must not show this work at the server's dwelling of the same code."""
    held = scope.study.submissions.filter(UNSETTLED, sender=scope.actor, reason=OTHER_DWELLING)
    return [str(key) for key in held.values_list("key", flat=True)]
