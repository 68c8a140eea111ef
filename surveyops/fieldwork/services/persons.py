"""Selecting persons from a roster. The caller holds the case."""

from collections.abc import Sequence

from surveyops.accounts.models import User
from surveyops.fieldwork import procedures
from surveyops.fieldwork.models import DwellingUnit, Household, HouseholdMember, SampledPerson
from surveyops.selection.draws import DrawKind
from surveyops.selection.models import Draw
from surveyops.studies.design import Design
from surveyops.studies.design.field import Subsample

DRAWN = ("probability", "random_group", "subsamples")


def _recorded(draw: Draw) -> list[float]:
    """A person whose group, subsamples or session are not as drawn has no true probability."""
    held = draw.persons.order_by("member__line").values(*DRAWN, "member__household__session")
    drawn = [
        {name: each[name] for name in DRAWN}
        | {"member__household__session": draw.result["session"]}
        for each in draw.result["selected"]
    ]
    return [person["probability"] if person in drawn else 0 for person in held]


PERSONS = DrawKind(
    "persons", "the dwelling's selection number", procedures.select_persons, _recorded
)


def _method(dwelling: DwellingUnit) -> str:
    group = dwelling.release_group
    return "all" if group and group.take_everyone else dwelling.study.design.persons.method


def _code(dwelling: DwellingUnit, line: int) -> str:
    return f"{dwelling.code}-P{line}"


def settled_subsamples(design: Design) -> list[Subsample]:
    """Those closed to a late member. Else a late family of one could be made a certain choice."""
    families = design.persons.families
    return [each for each in design.subsamples if families and each.one_per_household]


def select(
    actor: User, household: Household, members: Sequence[HouseholdMember], *, scope: str
) -> str:
    """Select among some members, and return the household's session."""
    dwelling = household.dwelling
    design, by_line = dwelling.study.design, {member.line: member for member in members}
    late = any(member.added_late for member in members)
    settled = [each.name for each in settled_subsamples(design)] if late else []
    draw = PERSONS.draw(
        actor=actor,
        study=dwelling.study,
        scope=scope,
        period=dwelling.period,
        candidates=[
            procedures.person_candidate(
                design, dwelling.segment.rates, each.line, each.values, each.family
            )
            for each in members
        ],
        parameters={
            "method": _method(dwelling),
            "selection_number": dwelling.selection_number,
            "sessions": design.fieldwork.sessions,
            "session": household.session,
            **({"settled": settled} if settled else {}),
        },
    )
    SampledPerson.objects.bulk_create(
        SampledPerson(
            member=by_line[person["line"]],
            location=dwelling.location,
            draw=draw,
            code=_code(dwelling, person["line"]),
            domain=person["domain"],
            **{name: person[name] for name in DRAWN},
        )
        for person in draw.result["selected"]
    )
    return str(draw.result["session"])


def select_late_members(
    actor: User, household: Household, added: Sequence[HouseholdMember]
) -> None:
    """Give each the chance they would have had. Where one is taken from several, that stands."""
    if _method(household.dwelling) != "one_per_domain":
        for member in added:
            select(actor, household, [member], scope=_code(household.dwelling, member.line))
