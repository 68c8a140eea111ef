"""Many first entries at once, for imports: the records that the forms make, in far fewer queries.

An entry is checked and laid out as rows when it is made, which needs no lock.
Whatever has been worked on already goes through the services for one case.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Self, TypeVar

from django.db import transaction
from django.db.models import Model, QuerySet
from django.utils.translation import gettext as _

from surveyops.accounts.models import User
from surveyops.common.database import ROWS_A_QUERY
from surveyops.common.errors import Refusal
from surveyops.common.services.rows import as_json, as_time, insert_values, update_values
from surveyops.design import SCREENER, Disposition, Stage, Values
from surveyops.fieldwork.models import (
    IS_CASE,
    ContactAttempt,
    DwellingUnit,
    Household,
    Outcome,
    SampledPerson,
)
from surveyops.fieldwork.models.persons import NO_ROSTER
from surveyops.fieldwork.queries import current_assignments, due_at
from surveyops.fieldwork.rules import households, rosters, stages
from surveyops.fieldwork.services import doors, screener_outcomes, screening
from surveyops.fieldwork.services.batch_rosters import ReadyRoster, confirm_rosters, keep_households
from surveyops.fieldwork.services.locks import lock_to_key_in
from surveyops.fieldwork.services.visits import NOW, Visit, check_visits, log_visits_to
from surveyops.log.actions import Action, StageOutcome
from surveyops.log.services import audit
from surveyops.selection.models import Location

Item = TypeVar("Item")
Entry = TypeVar("Entry", "FirstScreener", "FirstOutcome")

ENDED = ("disposition", "screened_by", "screened_at", "converted", "review")
OUTCOME = ("person", "disposition", "values", "interviewer", "recorded_at")


@dataclass(frozen=True)
class FirstScreener:
    dwelling: DwellingUnit
    ending: Disposition
    # What the log will say of the outcome.
    said: audit.Details
    roster: ReadyRoster | None
    values: Values
    # Its own, in place of the batch's.
    visit: Visit = NOW

    @classmethod
    def checked(
        cls,
        dwelling: DwellingUnit,
        disposition: str,
        roster: Sequence[rosters.RosterEntry] = (),
        visit: Visit = NOW,
        values: Mapping[str, object] | None = None,
    ) -> Self:
        """An outcome, or a roster that nobody was asked for, as in a synthetic population.

        `values` are the household's own attributes.
        """
        design = dwelling.study.design
        ending = design.screener.disposition(disposition)
        screener = rosters.Screener(roster, values=values)
        if not roster:
            own = households.values_without_roster(design, ending, screener)
            return cls.ready(dwelling, ending, None, own)
        stages.check_ends_with_roster(design, ending)
        members = _checked(dwelling, screener, visit)
        rosters.check_roster(design, members)
        own = households.checked_values(design, values)
        return cls.ready(dwelling, ending, ReadyRoster.of(dwelling, members), own)

    @classmethod
    def answered(
        cls,
        dwelling: DwellingUnit,
        screener: rosters.Screener,
        visit: Visit = NOW,
        members: Mapping[int, rosters.Member] | None = None,
    ) -> Self:
        """A screener from the field, with the checks of `screening.enter_screener`.

        `members` are its own, by line, if each has passed `checked_member` already.
        """
        design, roster = dwelling.study.design, members or _checked(dwelling, screener, visit)
        households.check_has_rosters(design)
        rosters.check_roster(design, roster, household_size=screener.household_size)
        by_proxy = screener.informant == rosters.PROXY
        attempts = screener_outcomes.attempts_before(dwelling, visit) if by_proxy else 0
        rosters.check_screener(design, screener, roster.values(), attempts=attempts)
        own = households.checked_values(design, screener.values)
        ready = ReadyRoster.of(dwelling, roster, screener.informant, screener.other_dwellings)
        return cls.ready(dwelling, design.screener.completed, ready, own)

    @classmethod
    def ready(
        cls, dwelling: DwellingUnit, ending: Disposition, roster: ReadyRoster | None, own: Values
    ) -> Self:
        said = audit.details(dwelling.code, before="", after=ending.code)
        return cls(dwelling, ending, said, roster, own)


def _checked(
    dwelling: DwellingUnit, screener: rosters.Screener, visit: Visit
) -> dict[int, rosters.Member]:
    design = dwelling.study.design
    households.check_has_rosters(design)
    return rosters.checked_roster(design, screener.members, **screening.days_of(dwelling, visit))


@dataclass(frozen=True)
class FirstOutcome:
    person: SampledPerson
    ending: Disposition
    # As JSON.
    values: str
    said: audit.Details
    visit: Visit = NOW

    @classmethod
    def checked(
        cls, person: SampledPerson, stage: Stage, disposition: str, values: Mapping[str, object]
    ) -> Self:
        ending = stage.disposition(disposition)
        own = stages.answers(person.study.design, stage, ending, values)
        said = audit.details(person.code, after={"outcome": ending.code, **own})
        return cls(person, ending, as_json(own), said)


def unscreened(location: Location) -> list[DwellingUnit]:
    """The cases that can take a first screener, in listing order."""
    return placed(location, to_screen(location).order_by("segment__order", "line", "serial"))


def placed(location: Location, dwellings: QuerySet[DwellingUnit]) -> list[DwellingUnit]:
    """Some of its drawn dwellings, sharing their segments and release groups."""
    segments = {each.pk: each for each in location.segments.all()}
    groups = {each.pk: each for each in location.release_groups.all()}
    cases = list(dwellings)
    for case in cases:
        DwellingUnit.segment.field.set_cached_value(case, segments[case.segment_id])
        DwellingUnit.release_group.field.set_cached_value(case, groups[case.release_group_id or 0])
    return cases


def to_screen(location: Location) -> QuerySet[DwellingUnit]:
    cases = DwellingUnit.objects.filter(IS_CASE, segment__location=location)
    return cases.filter(NO_ROSTER, disposition="")


def may_come(location: Location) -> QuerySet[DwellingUnit]:
    """As `to_screen`, with the doors whose turn has not come."""
    doors = DwellingUnit.objects.filter(segment__location=location, release_group__isnull=False)
    return doors.filter(NO_ROSTER, disposition="", deselected_by=None)


def awaiting(location: Location, stage: Stage) -> QuerySet[SampledPerson]:
    """The persons who can take a first outcome."""
    return location.persons.filter(due_at(location.study.design, stage))


@transaction.atomic
def enter_screeners(
    *, actor: User, location: Location, screeners: Sequence[FirstScreener], visit: Visit = NOW
) -> None:
    """End each screener, confirm its roster and select its persons."""
    lock_to_key_in(location, actor=actor)
    screeners = _visited(screeners, visit, actor, location)
    require_each_once([each.dwelling for each in screeners], to_screen(location))
    for some in _in_parts(screeners):
        now = NOW.time()
        _end_screeners(actor, location, some, now)
        if given := [(each.dwelling, each.roster, each.visit) for each in some if each.roster]:
            confirm_rosters(actor, location, given, now)
        if answered := [each for each in some if each.values]:
            _keep_values(actor, location, answered)

    doors.follow_outcomes(actor, (each.dwelling for each in screeners))


@transaction.atomic
def enter_outcomes(
    *,
    actor: User,
    location: Location,
    stage: Stage,
    endings: Sequence[FirstOutcome],
    visit: Visit = NOW,
) -> None:
    lock_to_key_in(location, actor=actor)
    endings = _visited(endings, visit, actor, location)
    require_each_once([each.person for each in endings], awaiting(location, stage))
    study, now, action = location.study, as_time(NOW.time()), StageOutcome.at(stage.name)
    later = stages.stages_ended(study.design, stage, None)
    held = current_assignments(study)
    for some in _in_parts(endings):
        ids = [each.person.pk for each in some]
        by_dwelling = "dwelling__household__members__sampled"
        workers = dict(held.filter(person__in=ids).values_list("person", "interviewer"))
        workers |= held.filter(**{f"{by_dwelling}__in": ids}).values_list(
            by_dwelling, "interviewer"
        )
        rows = [
            (
                *(pk, each.ending.code, each.values),
                _worker(each.visit, workers.get(pk, actor.pk)),
                as_time(each.visit.at) if each.visit.at else now,
            )
            for pk, each in zip(ids, some, strict=True)
        ]
        insert_values(Outcome, OUTCOME, rows, stage=stage.name)
        pending = ContactAttempt.objects.filter(pending=True)
        pending.filter(person__in=ids, stage=stage.name).update(pending=False)
        ended = [each.person.pk for each in some if not each.ending.responded]
        pending.filter(person__in=ended, stage__in=later).update(pending=False)
        update_values(SampledPerson, (), [(pk,) for pk in ids], raising="version")
        said = zip(ids, (each.said for each in some), strict=True)
        audit.log_all(audit.entries(action, SampledPerson, said, actor, location))
        visits = ((each.person.pk, each.person.code, each.visit) for each in some)
        log_visits_to(action, SampledPerson, visits, actor=actor, location=location)


def _visited(
    entries: Sequence[Entry], visit: Visit, actor: User, location: Location
) -> Sequence[Entry]:
    """Give the batch's visit to those that have none of their own, and check each."""
    if visit != NOW:
        entries = [replace(each, visit=visit) if each.visit == NOW else each for each in entries]
    check_visits(
        [visit, *(each.visit for each in entries if each.visit is not NOW)], actor, location.study
    )
    return entries


def _worker(visit: Visit, holder: int) -> int:
    return visit.by.pk if visit.by else holder


def require_each_once(
    given: Sequence[DwellingUnit | SampledPerson],
    open_ones: QuerySet[DwellingUnit] | QuerySet[SampledPerson],
) -> None:
    waiting = set(open_ones.values_list("pk", flat=True))
    for each in given:
        if each.pk not in waiting:
            raise changed_meanwhile(each)
        waiting.remove(each.pk)


def changed_meanwhile(subject: object) -> Refusal:
    message = _("Someone else has just changed %(code)s. Try again.")
    return Refusal(message % {"code": subject}, reason="changed_meanwhile")


def _in_parts(items: Sequence[Item]) -> Iterator[Sequence[Item]]:
    return (items[start : start + ROWS_A_QUERY] for start in range(0, len(items), ROWS_A_QUERY))


def _end_screeners(
    actor: User, location: Location, screeners: Sequence[FirstScreener], now: datetime
) -> None:
    ids, today = [each.dwelling.pk for each in screeners], as_time(now)
    held = current_assignments(location.study).filter(dwelling__in=ids)
    workers = dict(held.values_list("dwelling", "interviewer"))
    changes = [
        (
            each.ending.code,
            _worker(each.visit, workers.get(pk, actor.pk)),
            as_time(each.visit.at) if each.visit.at else today,
            *(False, "", pk),
        )
        for pk, each in zip(ids, screeners, strict=True)
    ]
    update_values(DwellingUnit, ENDED, changes, raising="version")
    pending = ContactAttempt.objects.filter(dwelling__in=ids, stage=SCREENER, pending=True)
    pending.update(pending=False)
    said = [each.said for each in screeners]
    _log(actor, location, Action.RECORD_SCREENER, DwellingUnit, ids, said, screeners)


def _keep_values(actor: User, location: Location, screeners: Sequence[FirstScreener]) -> None:
    rows = [(each.dwelling.pk, as_json(each.values)) for each in screeners]
    ids = keep_households(("values",), rows, version=1)
    said = [audit.details(each.dwelling.code, before={}, after=each.values) for each in screeners]
    _log(actor, location, Action.RECORD_HOUSEHOLD, Household, ids, said, screeners)


def _log(
    actor: User,
    location: Location,
    action: Action,
    model: type[Model],
    ids: Sequence[int],
    said: Sequence[audit.Details],
    screeners: Sequence[FirstScreener],
) -> None:
    audit.log_all(audit.entries(action, model, zip(ids, said, strict=True), actor, location))
    visits = ((pk, x.dwelling.code, x.visit) for pk, x in zip(ids, screeners, strict=True))
    log_visits_to(action, model, visits, actor=actor, location=location)
