"""Many first rosters: selected from and laid out as rows with no lock, and then written at once."""

from collections.abc import Mapping, Sequence
from datetime import datetime
from typing import NamedTuple, Self

from surveyops.accounts.models import User
from surveyops.common.services.rows import Row, as_json, as_time, insert_values
from surveyops.fieldwork.models import DwellingUnit, Household, HouseholdMember, SampledPerson
from surveyops.fieldwork.rules import rosters
from surveyops.fieldwork.rules.persons import person_code
from surveyops.fieldwork.services import persons, screening
from surveyops.fieldwork.services.visits import Visit, log_visits_to
from surveyops.log.actions import Action
from surveyops.log.services import audit
from surveyops.selection.models import Location
from surveyops.selection.services.draws import ReadyDraw

MEMBER = ("household", "line", "name", "birth_date", "values", "family")
PERSON = (
    *("member", "draw", "code", "domain"),
    *("probability", "random_group", "subsamples", "samples"),
)


class ReadyRoster(NamedTuple):
    """Its rows lack only the ids that they point at. Each of `selected` has its roster's line."""

    informant: str
    other_dwellings: bool | None
    session: str
    members: list[Row]
    draw: ReadyDraw
    selected: list[tuple[int, Row]]
    saved: audit.Details
    confirmed: audit.Details | None

    @classmethod
    def of(
        cls,
        dwelling: DwellingUnit,
        roster: Mapping[int, rosters.Member],
        informant: str = "",
        other_dwellings: bool | None = None,
    ) -> Self:
        """The roster is whole and checked, so its lines count from 1."""
        code = dwelling.code
        lines = [rosters.Line(number, **vars(each)) for number, each in roster.items()]
        draw, result = persons.PERSONS.make_ready(**persons.draw_input(dwelling, lines, scope=code))
        members: list[Row] = [
            (x.line, x.name, x.birth_date and x.birth_date.isoformat(), as_json(x.values), x.family)
            for x in lines
        ]
        selected: list[tuple[int, Row]] = [
            (
                each["line"],
                (
                    *(person_code(code, each["line"]), each["domain"]),
                    *(each["probability"], each["random_group"]),
                    *(as_json(each["subsamples"]), as_json(each.get("samples", {}))),
                ),
            )
            for each in result["selected"]
        ]
        saved = audit.details(code, before={}, after=screening.snapshot(lines))
        confirmed = None
        if informant or other_dwellings is not None:
            answers = {"informant": informant, "other_dwellings": other_dwellings}
            confirmed = audit.details(code, after=answers)
        said = informant, other_dwellings, result["session"]
        return cls(*said, members, draw, selected, saved, confirmed)


def keep_households(names: tuple[str, ...], rows: Sequence[Row], **new: object) -> list[int]:
    """Each row starts with its dwelling, which may have an empty household already."""
    insert_values(Household, ("dwelling", *names), rows, or_update="dwelling", **new)
    kept = Household.objects.filter(dwelling__in=[row[0] for row in rows]).order_by()
    ids = dict(kept.values_list("dwelling", "pk"))
    return [ids[row[0]] for row in rows]


def confirm_rosters(
    actor: User,
    location: Location,
    given: Sequence[tuple[DwellingUnit, ReadyRoster, Visit]],
    now: datetime,
) -> None:
    """The caller holds the location, and has found that these cases have no roster."""
    today = as_time(now)
    ready = [roster for _case, roster, _visit in given]
    homes = keep_households(
        ("confirmed_at", "version", "informant", "other_dwellings", "session"),
        # At the version of a roster that was saved once and then confirmed.
        [(x.pk, as_time(v.at) if v.at else today, 2, *roster[:3]) for x, roster, v in given],
    )
    own = list(zip(homes, ready, strict=True))
    rows = [(home, *member) for home, roster in own for member in roster.members]
    members = insert_values(HouseholdMember, MEMBER, rows)

    def log(action: Action, said: list[tuple[int, audit.Details]]) -> None:
        audit.log_all(audit.entries(action, Household, said, actor, location))

    log(Action.SAVE_ROSTER, [(home, roster.saved) for home, roster in own])
    visits = ((home, x.code, visit) for home, (x, _, visit) in zip(homes, given, strict=True))
    log_visits_to(Action.SAVE_ROSTER, Household, visits, actor=actor, location=location)
    draws = persons.PERSONS.keep_ready([x.draw for x in ready], actor=actor, location=location)
    rows, before = [], 0
    for draw, roster in zip(draws, ready, strict=True):
        rows += [(members[before + line - 1], draw, *row) for line, row in roster.selected]
        before += len(roster.members)
    insert_values(SampledPerson, PERSON, rows, location=location.pk)
    log(Action.CONFIRM_ROSTER, [(home, x.confirmed) for home, x in own if x.confirmed])
