"""Rosters, the selection of persons, and screeners that end without a roster."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, field

from django.db import transaction
from django.db.models import F
from django.utils import timezone
from django.utils.translation import gettext as _

from surveyops.accounts.models import User
from surveyops.common.errors import Refusal, StaleEdit
from surveyops.common.validation import check_fields
from surveyops.fieldwork import procedures
from surveyops.fieldwork.models import DwellingUnit, Household, HouseholdMember, SampledPerson
from surveyops.fieldwork.services.locks import lock_case
from surveyops.selection.draws import DrawKind
from surveyops.studies import audit
from surveyops.studies.design import SCREENER
from tabular.errors import located

PERSONS = DrawKind(
    "persons",
    "the dwelling's selection number",
    procedures.select_persons,
    recorded=lambda draw: [person.probability for person in draw.persons.order_by("member__line")],
)


@dataclass(frozen=True)
class RosterEntry:
    """A new member or, with a `line`, a change to one. Lines not mentioned stay as they are."""

    values: Mapping[str, object] = field(default_factory=dict)
    name: str = ""
    line: int | None = None
    remove: bool = False


def _snapshot(members: Iterable[HouseholdMember]) -> dict[str, object]:
    return {str(member.line): {"name": member.name, **member.values} for member in members}


def _stale(household: Household, dwelling: DwellingUnit) -> StaleEdit:
    design = dwelling.study.design
    saved = (f"{each} ({design.describe(each.values)})" for each in household.members.all())
    return StaleEdit(version=household.version, saved=filter(None, [dwelling.outcome, *saved]))


@transaction.atomic
def open_roster(*, actor: User, dwelling: DwellingUnit) -> Household:
    """A case's household, made empty if it has none yet."""
    dwelling = lock_case(dwelling, actor=actor)
    household, created = Household.objects.get_or_create(dwelling=dwelling)
    if created:
        audit.log(
            "open roster", household, actor=actor, study=dwelling.study, affects_weights=False
        )
    return household


@transaction.atomic
def save_roster(
    *, actor: User, dwelling: DwellingUnit, entries: Sequence[RosterEntry], version: int
) -> Household:
    """Save a draft roster, or correct a confirmed one. A new roster's version is 0.

    A correction never changes who was selected, or with what probability.
    """
    household = open_roster(actor=actor, dwelling=dwelling)
    content = [asdict(entry) for entry in entries]
    submission = audit.submission_of(household, actor=actor, version=version, content=content)
    if audit.was_applied(submission):
        return household
    if version != household.version:
        raise _stale(household, dwelling)

    members = {member.line: member for member in household.members.all()}
    before, last_line = _snapshot(members.values()), max(members, default=0)
    mentioned = {entry.line for entry in entries}
    unseen = {line: each for line, each in before.items() if int(line) not in mentioned}
    added = []
    for position, entry in enumerate(entries, start=1):
        with located(_("Person %(number)s") % {"number": entry.line or position}):
            if entry.line is None:
                last_line += 1
                member = members[last_line] = HouseholdMember(
                    household=household, line=last_line, added_late=bool(household.confirmed_at)
                )
                added.append(member)
            elif entry.line in members:
                member = members[entry.line]
            else:
                raise Refusal(_("This line is no longer on the roster."))
            if entry.remove:
                _remove(members.pop(member.line))
            else:
                member.name = entry.name
                member.values = dwelling.study.design.clean_values(SCREENER, entry.values)
                check_fields(member, ["name"])
                if entry.line is None:
                    _refuse_copy(member, unseen)
                member.save()
    if (after := _snapshot(members.values())) == before:
        if not members:
            raise Refusal(_("Enter at least one person."))
        return household

    household.version += 1
    household.save(update_fields=["version"])
    audit.log(
        "correct roster" if household.confirmed_at else "save roster",
        household,
        actor=actor,
        study=dwelling.study,
        before=before,
        after=after,
        submission=submission,
    )
    if household.confirmed_at and _method(dwelling) != "one_per_domain":
        for member in added:
            _select(actor, dwelling, [member], scope=_person_code(dwelling, member.line))
    return household


def _refuse_copy(member: HouseholdMember, unseen: Mapping[str, object]) -> None:
    """Twins can be entered, but only by someone who has the first of them in front of them."""
    for line, saved in unseen.items():
        if saved == {"name": member.name, **member.values}:
            raise Refusal(_("This person is already on line %(line)s.") % {"line": line})


def _remove(member: HouseholdMember) -> None:
    if member.household.confirmed_at:
        raise Refusal(
            _(
                "Nobody can be removed after selection. If a sampled person does not belong "
                "here, record that as their outcome."
            )
        )
    member.delete()


@transaction.atomic
def confirm_roster(*, actor: User, dwelling: DwellingUnit, version: int) -> None:
    """Complete the screener with the roster as it was reviewed, and select persons."""
    dwelling = lock_case(dwelling, actor=actor)
    household = Household.objects.filter(dwelling=dwelling).first()
    members = list(household.members.all()) if household else []
    if household is None or not members:
        raise Refusal(_("Enter the roster first."))
    if household.confirmed_at:
        return
    if version != household.version:
        raise _stale(household, dwelling)
    household.confirmed_at = timezone.now()
    # A draft edit that was open meanwhile would now be a correction, so it must be seen again.
    household.version += 1
    household.save(update_fields=["confirmed_at", "version"])
    _set_disposition(actor, dwelling, dwelling.study.design.screener.completed.code)
    _select(actor, dwelling, members, scope=dwelling.code)


@transaction.atomic
def close_screener(*, actor: User, dwelling: DwellingUnit, disposition: str, version: int) -> None:
    """End a screener that gave no roster. An empty disposition opens the case again."""
    dwelling = lock_case(dwelling, actor=actor)
    found = dwelling.study.design.screener.disposition(disposition) if disposition else None
    code = found.code if found else ""
    if code == dwelling.disposition:
        return
    if Household.objects.filter(dwelling=dwelling, confirmed_at__isnull=False).exists():
        raise Refusal(
            _("The roster of %(code)s is confirmed, so it stays screened.") % {"code": dwelling}
        )
    if found and found.responded:
        raise Refusal(_("To complete a screener, enter the roster and confirm it."))
    if version != dwelling.version:
        raise StaleEdit(version=dwelling.version, saved=[dwelling.outcome])
    # A draft that is open for review must not be confirmed over this outcome unseen.
    Household.objects.filter(dwelling=dwelling).update(version=F("version") + 1)
    _set_disposition(actor, dwelling, code)


def _set_disposition(actor: User, dwelling: DwellingUnit, code: str) -> None:
    before, dwelling.disposition = dwelling.disposition, code
    dwelling.version += 1
    dwelling.save(update_fields=["disposition", "version"])
    audit.log(
        "record screener", dwelling, actor=actor, study=dwelling.study, before=before, after=code
    )


def _method(dwelling: DwellingUnit) -> str:
    group = dwelling.release_group
    return "all" if group and group.take_everyone else dwelling.study.design.persons.method


def _person_code(dwelling: DwellingUnit, line: int) -> str:
    return f"{dwelling.code}-P{line}"


def _select(
    actor: User, dwelling: DwellingUnit, members: Sequence[HouseholdMember], *, scope: str
) -> None:
    design, by_line = dwelling.study.design, {member.line: member for member in members}
    draw = PERSONS.draw(
        actor=actor,
        study=dwelling.study,
        scope=scope,
        candidates=[
            procedures.person_candidate(design, each.line, each.values) for each in members
        ],
        parameters={"method": _method(dwelling), "selection_number": dwelling.selection_number},
    )
    SampledPerson.objects.bulk_create(
        SampledPerson(
            member=by_line[person["line"]],
            draw=draw,
            code=_person_code(dwelling, person["line"]),
            domain=person["domain"],
            probability=person["probability"],
        )
        for person in draw.result["selected"]
    )
