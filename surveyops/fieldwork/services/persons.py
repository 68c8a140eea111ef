"""Selecting persons from a roster. The caller holds the case."""

from collections.abc import Mapping, Sequence
from contextlib import AbstractContextManager

from django.db.models import QuerySet

from sampling.randomness import working_ahead
from surveyops.accounts.models import User
from surveyops.common.prepared import Blank, Prepared
from surveyops.common.services.one_row import insert_row
from surveyops.fieldwork.models import DwellingUnit, Household, HouseholdMember, SampledPerson
from surveyops.fieldwork.rules import persons as rules
from surveyops.fieldwork.rules.rosters import Line
from surveyops.selection.models import Draw, ReleaseGroup
from surveyops.selection.services.draws import DrawInput, DrawKind
from surveyops.studies.models import Study

DRAWN = ("probability", "random_group", "subsamples")


def _recorded(draw: Draw) -> list[float]:
    """A person whose group, subsamples or session are not as drawn has no true probability."""
    held = draw.persons.order_by("member__line").values(
        *DRAWN, "samples", "member__household__session"
    )
    drawn = [
        {name: each[name] for name in DRAWN}
        | {"samples": each.get("samples", {}), "member__household__session": draw.result["session"]}
        for each in draw.result["selected"]
    ]
    return [person["probability"] if person in drawn else 0 for person in held]


PERSONS = DrawKind("persons", "the dwelling's selection number", rules.select_persons, _recorded)


@Prepared
def _release_group(pk: Blank) -> QuerySet[ReleaseGroup]:
    return ReleaseGroup.objects.filter(pk=pk).order_by()


def takes_everyone(dwelling: DwellingUnit) -> bool:
    if dwelling.release_group_id and not DwellingUnit.release_group.is_cached(dwelling):
        dwelling.release_group = _release_group.first(dwelling.release_group_id)
    return bool(dwelling.release_group and dwelling.release_group.take_everyone)


def select(
    actor: User, household: Household, members: Sequence[HouseholdMember], *, scope: str
) -> str:
    """Select among some members, and return the household's session."""
    dwelling, late = household.dwelling, any(member.added_late for member in members)
    given = draw_input(dwelling, members, scope=scope, session=household.session, late=late)
    draw = PERSONS.work_out(**given)
    draw.location_id = household.location_id
    PERSONS.keep([draw], actor=actor)
    for person in draw.result["selected"]:
        sampled = SampledPerson(
            member=next(member for member in members if member.line == person["line"]),
            location=dwelling.location,
            draw=draw,
            code=rules.person_code(dwelling.code, person["line"]),
            domain=person["domain"],
            samples=person.get("samples", {}),
            **{name: person[name] for name in DRAWN},
        )
        insert_row(sampled)
    return str(draw.result["session"])


def draw_input(
    dwelling: DwellingUnit,
    members: Sequence[HouseholdMember] | Sequence[Line],
    *,
    scope: str,
    session: str = "",
    late: bool = False,
) -> DrawInput:
    segment = dwelling.segment
    location = segment.location
    design = location.study.design
    return DrawInput(
        study=location.study,
        scope=scope,
        period=location.period,
        candidates=[
            rules.person_candidate(design, segment.rates, each.line, each.values, each.family)
            for each in members
        ],
        parameters=rules.selection_parameters(
            design,
            dwelling.selection_number,
            take_everyone=takes_everyone(dwelling),
            session=session,
            late=late,
            marked=dwelling.subsamples,
        ),
    )


def selecting_many(study: Study, sizes: Mapping[str, int]) -> AbstractContextManager[None]:
    """Makes the selections inside quicker. `sizes` are those of the rosters, by case."""
    design = study.design
    return working_ahead(
        name
        for code, size in (sizes.items() if design.has_persons else ())
        for name in rules.usual_streams(design, PERSONS.seed_of(study, code), size)
    )


def select_late_members(
    actor: User, household: Household, added: Sequence[HouseholdMember]
) -> None:
    """Give members whom a correction added their chance of selection, if the design allows."""
    dwelling = household.dwelling
    if rules.selects_late_members(dwelling.study.design, take_everyone=takes_everyone(dwelling)):
        for member in added:
            select(actor, household, [member], scope=rules.person_code(dwelling.code, member.line))
