"""Rosters, and screeners that end without one."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from datetime import date

from django.db import transaction
from django.db.models import F
from django.utils import timezone
from django.utils.translation import gettext as _

from surveyops.accounts.models import User
from surveyops.common.errors import Refusal, StaleEdit
from surveyops.common.validation import check_fields
from surveyops.fieldwork.ages import checked_age
from surveyops.fieldwork.models import DwellingUnit, Household, HouseholdMember, Informant, Review
from surveyops.fieldwork.services import persons
from surveyops.fieldwork.services.locks import lock_case, worker_id
from surveyops.fieldwork.services.transitions import check_transition
from surveyops.studies import audit
from surveyops.studies.access import role_of
from surveyops.studies.design import SCREENER, Disposition
from surveyops.studies.design.names import FAMILY, MOST_FAMILIES
from surveyops.studies.models import Role
from tabular.errors import located
from tabular.values import plain


@dataclass(frozen=True)
class RosterEntry:
    """A new member or, with a `line`, a change to one. Lines not mentioned stay as they are."""

    values: Mapping[str, object] = field(default_factory=dict)
    name: str = ""
    line: int | None = None
    remove: bool = False
    birth_date: date | None = None
    family: int = 1


def family_number(given: object) -> int:
    """A blank is the first family."""
    text = plain(given) or "1"
    if not re.fullmatch("[0-9]{1,3}", text) or not 1 <= int(text) <= MOST_FAMILIES:
        message = _("A family is a whole number from 1 to %(most)s, not '%(given)s'.")
        raise Refusal(message % {"most": MOST_FAMILIES, "given": text})
    return int(text)


def snapshot(members: Iterable[HouseholdMember]) -> dict[str, object]:
    return {
        str(each.line): {"name": each.name, **each.values}
        | ({"birth_date": each.birth_date.isoformat()} if each.birth_date else {})
        | ({FAMILY: each.family} if each.family != 1 else {})
        for each in members
    }


def _stale(household: Household, dwelling: DwellingUnit) -> StaleEdit:
    design = dwelling.study.design
    saved = (
        f"{each} ({design.describe(each.values, each.family)})" for each in household.members.all()
    )
    return StaleEdit(version=household.version, saved=filter(None, [dwelling.outcome, *saved]))


@transaction.atomic
def open_roster(*, actor: User, dwelling: DwellingUnit) -> Household:
    """A case's household, made empty if it has none yet."""
    dwelling = lock_case(dwelling, actor=actor)
    ended = dwelling.disposition and dwelling.study.design.screener.disposition(
        dwelling.disposition
    )
    if ended and not ended.responded and ended.aapor != "R":
        raise Refusal(
            _("This case ended as '%(outcome)s'. Reopen it to enter a roster.")
            % {"outcome": ended.label}
        )
    household, created = Household.objects.get_or_create(dwelling=dwelling)
    household.dwelling = dwelling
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
    before, last_line = snapshot(members.values()), max(members, default=0)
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
                _remove(members.pop(member.line), household)
            else:
                fill_in(member, entry, household.dwelling)
                member.save()
                if entry.line is None:
                    _refuse_copy(member, unseen)
    if (after := snapshot(members.values())) == before:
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
    if household.confirmed_at:
        _review_again(actor, household.dwelling)
        household.dwelling.save(update_fields=["review", "version"])
        persons.select_late_members(actor, household, added)
    return household


def fill_in(member: HouseholdMember, entry: RosterEntry, dwelling: DwellingUnit) -> None:
    design, values = dwelling.study.design, dict(entry.values)
    if entry.birth_date:
        if design.age is None:
            raise Refusal(_("This study does not record dates of birth."))
        values[design.age.name] = checked_age(
            entry.birth_date,
            values.get(design.age.name),
            since=timezone.localdate(dwelling.released_at),
            today=timezone.localdate(),
        )
    if entry.family != 1 and not design.persons.families:
        raise Refusal(_("This study does not record families."))
    member.name, member.birth_date = entry.name, entry.birth_date
    member.family = family_number(entry.family)
    member.values = design.clean_values(SCREENER, values)
    check_fields(member, ["name"])


def _refuse_copy(member: HouseholdMember, unseen: Mapping[str, object]) -> None:
    """Twins can be entered, but only by someone who has the first of them in front of them."""
    [typed] = snapshot([member]).values()
    for line, saved in unseen.items():
        if saved == typed:
            raise Refusal(_("This person is already on line %(line)s.") % {"line": line})


def _remove(member: HouseholdMember, household: Household) -> None:
    if household.confirmed_at:
        raise Refusal(
            _(
                "Nobody can be removed after selection. If a sampled person does not belong "
                "here, record that as their outcome."
            )
        )
    member.delete()


@transaction.atomic
def confirm_roster(
    *,
    actor: User,
    dwelling: DwellingUnit,
    version: int,
    informant: str = "",
    other_dwellings: bool | None = None,
) -> None:
    """Complete the screener with the roster as it was reviewed, and select persons.

    `other_dwellings` answers the missed-dwelling question. Each may be left unrecorded.
    """
    dwelling = lock_case(dwelling, actor=actor)
    household = Household.objects.filter(dwelling=dwelling).first()
    members = list(household.members.all()) if household else []
    if household is None or not members:
        raise Refusal(_("Enter the roster first."))
    if household.confirmed_at:
        _refuse_other_answers(household, informant, other_dwellings)
        return
    if version != household.version:
        raise _stale(household, dwelling)
    household = open_roster(actor=actor, dwelling=dwelling)
    _check_informant(dwelling, members, informant)
    _set_disposition(actor, dwelling, dwelling.study.design.screener.completed)
    household.dwelling, household.confirmed_at = dwelling, timezone.now()
    household.informant, household.other_dwellings = informant, other_dwellings
    # A draft edit that was open meanwhile would now be a correction, so it must be seen again.
    household.version += 1
    household.session = persons.select(actor, household, members, scope=dwelling.code)
    household.save()
    if informant or other_dwellings is not None:
        after = {"informant": informant, "other_dwellings": other_dwellings}
        audit.log("confirm roster", household, actor=actor, study=dwelling.study, after=after)


def _refuse_other_answers(household: Household, informant: str, other: bool | None) -> None:
    """Confirming again is a safe repeat only if it says nothing new."""
    if informant not in ("", household.informant) or other not in (None, household.other_dwellings):
        said = {True: _("yes"), False: _("no"), None: _("not recorded")}
        raise Refusal(
            _(
                "Not saved: this roster is already confirmed, with other answers. Informant: "
                "%(informant)s. Unlisted dwellings: %(other)s. A missed dwelling can still be "
                "added on the case's page."
            )
            % {
                "informant": household.get_informant_display() or said[None],
                "other": said[household.other_dwellings],
            }
        )


def _check_informant(dwelling: DwellingUnit, members: list[HouseholdMember], who: str) -> None:
    design = dwelling.study.design
    plan, age = design.fieldwork, design.age
    if who and who not in Informant.values:
        raise Refusal(_("The informant is 'member' or 'proxy', not '%(who)s'.") % {"who": who})
    if who == Informant.PROXY and dwelling.contacts.count() < plan.attempts_before_proxy:
        raise Refusal(
            _("Record %(count)s attempts to reach the household before a neighbour answers for it.")
            % {"count": plan.attempts_before_proxy}
        )
    living_here = [each.values for each in members if design.is_member(each.values)]
    if who == Informant.MEMBER and age and all(v[age.name] < plan.adult_age for v in living_here):
        raise Refusal(
            _("Nobody who lives here is %(age)s or over. Add the adult who answered to the roster.")
            % {"age": plan.adult_age}
        )


@transaction.atomic
def close_screener(
    *, actor: User, dwelling: DwellingUnit, disposition: str, version: int, reason: str = ""
) -> None:
    """End a screener that gave no roster. An empty disposition opens the case again.

    Reopening, or replacing an outcome, needs a `reason`.
    """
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
    _set_disposition(actor, dwelling, found, reason)


def _review_again(actor: User, dwelling: DwellingUnit) -> None:
    """A changed screener needs a new review, and an approved one is its supervisor's to change."""
    if dwelling.review == Review.APPROVED and role_of(actor, dwelling.study) == Role.INTERVIEWER:
        raise Refusal(_("This screener is approved. Ask your supervisor to send it back."))
    dwelling.review = ""
    dwelling.version += 1


def _set_disposition(
    actor: User, dwelling: DwellingUnit, found: Disposition | None, reason: str = ""
) -> None:
    before, code = dwelling.disposition, found.code if found else ""
    dwelling.converted = check_transition(dwelling.study.design.screener, before, found, reason)
    _review_again(actor, dwelling)
    dwelling.disposition = code
    dwelling.screened_by_id = worker_id(dwelling, actor) if found else None
    dwelling.screened_at = timezone.now() if found else None
    dwelling.save(
        update_fields=[
            "disposition",
            "screened_by",
            "screened_at",
            "converted",
            "review",
            "version",
        ]
    )
    dwelling.contacts.filter(stage=SCREENER, pending=True).update(pending=False)
    after = {"outcome": code, "reason": reason.strip()} if reason.strip() else code
    audit.log(
        "record screener", dwelling, actor=actor, study=dwelling.study, before=before, after=after
    )
