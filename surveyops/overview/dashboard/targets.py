"""What a stage's completes are measured against, and how many more the sample can give."""

from dataclasses import dataclass
from itertools import pairwise

from django.db.models import Count, Q, QuerySet
from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from surveyops.common.charts.parts import number
from surveyops.design import SCREENER, Stage
from surveyops.fieldwork.door_counts import goal_of
from surveyops.fieldwork.models import DwellingUnit
from surveyops.fieldwork.worklist import LocationSummary
from surveyops.monitoring.tallies import Tally
from surveyops.overview.dashboard.standing import Standing
from surveyops.selection.models import Location


@dataclass(frozen=True)
class Target:
    """`more` are the further completes to expect, and `notes` say where the count comes from."""

    count: int | None
    of_design: bool
    more: float
    notes: list[str]


def target_of(standing: Standing, stage: Stage) -> Target:
    """Over the periods that have begun."""
    design = standing.design
    places = [each for each in standing.summaries if each.location.period <= standing.period]
    if standing.supervising and design.dwellings.until_complete and stage.name == SCREENER:
        target = _of_doors(standing, places)
    elif standing.targeted and stage == design.target_stage:
        target = _of_domains(standing, stage, places)
    else:
        target = _of_sample(standing, stage, places)
    if standing.supervising and standing.period < design.periods:
        target.notes.append(_("It covers the work up to period %s.") % standing.period)
    if lost := sum(bool(each.location.lost_at) for each in places):
        note = ngettext("%s lost location is left out.", "%s lost locations are left out.", lost)
        if target.of_design:
            note = ngettext(
                "%s lost location keeps its target, and its work does not count.",
                "%s lost locations keep their targets, and their work does not count.",
                lost,
            )
        target.notes.append(note % number(lost))
    return target


def _of_doors(standing: Standing, places: list[LocationSummary]) -> Target:
    goal, more, done = 0, 0, standing.by_location[SCREENER]
    for each in places:
        goal += (own := goal_of(each.location, 0 if each.counting else each.segments))
        if each.unfinished or each.location.pk in standing.waiting:
            more += max(own - done.get(each.location.pk, Tally()).completed, 0)
    return Target(
        goal, True, more, [_("The target comes from the design: the take of each segment.")]
    )


def _of_domains(standing: Standing, stage: Stage, places: list[LocationSummary]) -> Target:
    notes = [_("The target comes from the design: the sum of the locations' targets.")]
    if surplus := sum(each.surplus for each in places if not each.location.lost_at):
        note = ngettext(
            "%s of the completed persons is beyond their domain's target in their location.",
            "%s of the completed persons are beyond their domain's target in their location.",
            surplus,
        )
        notes.append(note % number(surplus))
    unreleased = sum(_to_come(standing, places, reserves=True))
    count = sum(each.target for each in places)
    from_released = standing.tally(stage).completed + _expected(standing, stage, 0)
    if unreleased and 0 < from_released < count and standing.count("open"):
        note = _("The cases released so far should give about %s, so more must be released.")
        notes.append(note % number(from_released))
    return Target(count, True, _expected(standing, stage, unreleased), notes)


def _of_sample(standing: Standing, stage: Stage, places: list[LocationSummary]) -> Target:
    drawn, undrawn = _to_come(standing, places, reserves=False)
    more, tally = _expected(standing, stage, drawn + undrawn), standing.tally(stage)
    if len(standing.path_to(stage)) > 1:
        note = _("This stage has no target: its cases depend on the stage before.")
        return Target(None, False, more, [note])
    if not standing.supervising:
        notes = [_("The target is every case that is assigned to you.")]
    elif drawn or undrawn:
        notes = [_("The target comes from the drawn sample: every case, released or not yet.")]
    else:
        notes = [_("The target comes from the drawn sample: every case that is released.")]
    if undrawn:
        notes.append(_("A location whose cases are not drawn yet counts as an average one."))
    if passed := tally.not_followed_up:
        note = ngettext(
            "%s case that is not followed up is left out.",
            "%s cases that are not followed up are left out.",
            passed,
        )
        notes.append(note % number(passed))
    return Target(tally.cases - passed + drawn + undrawn, False, more, notes)


def _to_come(
    standing: Standing, places: list[LocationSummary], *, reserves: bool
) -> tuple[int, int]:
    """The cases that are drawn and not released, and an estimate of those not drawn.

    Release groups after the first are reserves, unless the kind of frame fixes them as a calendar.
    """
    kind = standing.design.frame_kind
    if not (places and kind.has_dwellings):
        return 0, 0
    planned = Q() if reserves or kind.fixed_release_groups else Q(release_group__order=1)

    def held_back(locations: QuerySet[Location]) -> dict[int, int]:
        dwellings = DwellingUnit.objects.filter(
            planned, release_group__location__in=locations, released_at=None, deselected_by=None
        )
        return dict(
            dwellings.order_by().values_list("release_group__location").annotate(Count("pk"))
        )

    drawn = 0
    # Doors that open in turn are not waiting for a release.
    if not standing.design.dwellings.until_complete:
        held = standing.kept("in reserve" if reserves else "held back", held_back)
        drawn = sum(held.get(x.location.pk, 0) for x in places if not x.location.closed_at)
    undrawn = sum(each.location.pk in standing.waiting and not each.drawn for each in places)
    known = sum(bool(each.cases or each.drawn) and not each.location.lost_at for each in places)
    return drawn, round(undrawn * (standing.count("cases") + drawn) / known) if known else 0


def _expected(standing: Standing, stage: Stage, unreleased: int) -> float:
    """The completes to come, if each stage's open cases end as its finished ones did."""
    path = [standing.tally(each) for each in standing.path_to(stage)]
    if not all(each.completed for each in path):
        return 0
    more = (path[0].unfinished + unreleased) * path[0].completed / path[0].ended
    for before, tally in pairwise(path):
        arriving = more * tally.cases / before.completed
        more = (tally.unfinished + arriving) * tally.completed / tally.ended
    return more
