"""Rosters: saving, correcting and confirming them."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict
from datetime import date

from django.db import transaction
from django.utils.translation import gettext as _

from surveyops.accounts.models import User
from surveyops.common.errors import Refusal, StaleEdit
from surveyops.common.services.one_row import insert_row, update_row
from surveyops.design.names import FAMILY
from surveyops.fieldwork.case_records import (
    household_of,
    members_of,
)
from surveyops.fieldwork.models import DwellingUnit, Household, HouseholdMember
from surveyops.fieldwork.rules import rosters, stages
from surveyops.fieldwork.rules.households import (
    check_has_rosters,
    checked_values,
)
from surveyops.fieldwork.rules.rosters import Member, RosterEntry, Screener
from surveyops.fieldwork.services import households, persons
from surveyops.fieldwork.services.locks import lock_case
from surveyops.fieldwork.services.screener_outcomes import (
    attempts_before,
    review_again,
    set_disposition,
)
from surveyops.fieldwork.services.visits import NOW, Visit
from surveyops.log.actions import Action
from surveyops.log.services import audit
from tabular.errors import located

__all__ = [
    "RosterEntry",
    "Screener",
    "confirm_roster",
    "days_of",
    "drop_draft",
    "enter_for_held_case",
    "enter_screener",
    "open_roster",
    "save_roster",
    "select_and_complete",
    "snapshot",
    "stale_edit",
]


def days_of(dwelling: DwellingUnit, visit: Visit) -> dict[str, date]:
    """Return the days of the release and the visit. A stated age must fit a day between them."""
    return {
        "released": dwelling.study.day_of(dwelling.released_at),
        "visited": dwelling.study.day_of(visit.time()),
    }


def _plain(member: HouseholdMember) -> Member:
    return Member(member.name, member.values, member.birth_date, member.family)


def snapshot(members: Iterable[HouseholdMember | rosters.Line]) -> dict[str, object]:
    return {
        str(each.line): {"name": each.name, **each.values}
        | ({"birth_date": each.birth_date.isoformat()} if each.birth_date else {})
        | ({FAMILY: each.family} if each.family != 1 else {})
        for each in members
    }


def stale_edit(household: Household, dwelling: DwellingUnit) -> StaleEdit:
    """Build the error for an edit of an out-of-date roster, with what is saved now.

    If no roster was ever saved, the edit came too early, so the reason is `roster_missing`.
    """
    design = dwelling.study.design
    members = household.members.all() if household.pk else ()
    saved = (f"{each} ({design.describe(each.values, each.family)})" for each in members)
    said = [dwelling.outcome, design.describe(household.values), *saved]
    stale = StaleEdit(version=household.version, saved=filter(None, said))
    if household.version == 0 and design.has_persons:
        stale.reason = "roster_missing"
    return stale


@transaction.atomic
def open_roster(*, actor: User, dwelling: DwellingUnit, visit: Visit = NOW) -> Household:
    """Return a case's household. If the case has none yet, create an empty one."""
    return _open(actor, lock_case(dwelling, actor=actor, visit=visit))


def _open(actor: User, dwelling: DwellingUnit) -> Household:
    """Here and in `_save` and `_confirm`, the caller has locked the case."""
    check_has_rosters(dwelling.study.design)
    stages.check_takes_roster(dwelling.study.design, dwelling.disposition)
    if (household := household_of(dwelling)) is None:
        insert_row(household := Household(dwelling=dwelling))
        audit.log(
            Action.OPEN_ROSTER, household, actor=actor, study=dwelling.study, affects_weights=False
        )
    return household


@transaction.atomic
def save_roster(
    *,
    actor: User,
    dwelling: DwellingUnit,
    entries: Sequence[RosterEntry],
    version: int,
    household_size: int | None = None,
    values: Mapping[str, object] | None = None,
    visit: Visit = NOW,
) -> Household:
    """Save a draft roster, or correct a confirmed one. A new roster's version is 0.

    A correction never changes who was selected, or with what probability. `household_size`
    is how many people are said to live here, if that was asked. `values`, if given, replace the
    household's own attributes.
    """
    household = _open(actor, lock_case(dwelling, actor=actor, visit=visit))
    visit.check(actor, dwelling.study)
    _save(
        actor,
        household,
        visit,
        entries,
        version=version,
        household_size=household_size,
        values=values,
    )
    return household


def _save(
    actor: User,
    household: Household,
    visit: Visit,
    entries: Sequence[RosterEntry],
    *,
    version: int,
    household_size: int | None = None,
    values: Mapping[str, object] | None,
) -> None:
    dwelling = household.dwelling
    content = [asdict(entry) for entry in entries] + ([dict(values)] if values else [])
    submission = audit.submission_of(household, actor=actor, version=version, content=content)
    if audit.was_applied(submission):
        return
    if version != household.version:
        raise stale_edit(household, dwelling)

    members = {member.line: member for member in members_of(household)}
    before, unseen = snapshot(members.values()), members.keys() - {each.line for each in entries}
    added = _apply(entries, members, household, visit)
    rosters.check_roster(
        dwelling.study.design,
        {line: _plain(each) for line, each in members.items()},
        household_size=household_size,
        added=[each.line for each in added],
        unseen=unseen,
    )
    own = household.values
    if values is not None:
        own = checked_values(dwelling.study.design, values, whole=bool(household.confirmed_at))
    if (after := snapshot(members.values())) == before and own == household.values:
        return

    household.version += 1
    update_row(household, "version")
    action = Action.CORRECT_ROSTER if household.confirmed_at else Action.SAVE_ROSTER
    if after != before:
        audit.log(
            action,
            household,
            actor=actor,
            study=dwelling.study,
            before=before,
            after=after,
            submission=submission,
        )
        visit.log(action, household, actor=actor, study=dwelling.study)
        submission = ""
    households.keep_values(actor, household, own, visit, submission=submission)
    if household.confirmed_at:
        review_again(actor, household.dwelling)
        household.dwelling.save(update_fields=["review", "version"])
        persons.select_late_members(actor, household, added)


@transaction.atomic
def drop_draft(*, actor: User, dwelling: DwellingUnit, version: int, visit: Visit = NOW) -> None:
    """Empty a draft roster that is still at `version`, so that a whole roster can replace it."""
    household = open_roster(actor=actor, dwelling=dwelling, visit=visit)
    before = snapshot(household.members.all())
    if household.confirmed_at or household.version != version or not before:
        return
    household.members.all().delete()
    household.version += 1
    household.save(update_fields=["version"])
    audit.log(
        Action.SAVE_ROSTER, household, actor=actor, study=dwelling.study, before=before, after={}
    )
    visit.log(Action.SAVE_ROSTER, household, actor=actor, study=dwelling.study)


def _apply(
    entries: Sequence[RosterEntry],
    members: dict[int, HouseholdMember],
    household: Household,
    visit: Visit,
) -> list[HouseholdMember]:
    """Change `members`, which is by line, and return those who are new."""
    design, days = household.dwelling.study.design, days_of(household.dwelling, visit)
    last_line, added = max(members, default=0), []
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
            elif household.version == 0:
                raise _no_roster()
            else:
                raise Refusal(_("This line is no longer on the roster."), reason="line_missing")
            if entry.remove:
                _remove(members.pop(member.line), household)
                continue
            for name, value in vars(rosters.checked_member(design, entry, **days)).items():
                setattr(member, name, value)
            if member.pk:
                member.save()
            else:
                insert_row(member)
    return added


def _remove(member: HouseholdMember, household: Household) -> None:
    if household.confirmed_at:
        raise Refusal(
            _(
                "Nobody can be removed after selection. If a sampled person does not belong "
                "here, record that as their outcome."
            ),
            reason="removal_after_selection",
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
    visit: Visit = NOW,
) -> None:
    """Complete the screener with the roster as it was reviewed, and select persons.

    `other_dwellings` answers the question about missed dwellings. An answer that is left out is
    taken from the draft, or stays unrecorded. The informant is taken to be an adult member, unless
    a neighbour is said to have answered.
    """
    dwelling = lock_case(dwelling, actor=actor, visit=visit)
    visit.check(actor, dwelling.study)
    check_has_rosters(dwelling.study.design)
    household = household_of(dwelling)
    if household is None or not (members := members_of(household)):
        raise _no_roster()
    if not household.confirmed_at and version != household.version:
        raise stale_edit(household, dwelling)
    _confirm(actor, household, members, visit, informant, other_dwellings)


def _no_roster() -> Refusal:
    return Refusal(_("Enter the roster first."), reason="roster_missing")


def _confirm(
    actor: User,
    household: Household,
    members: Sequence[HouseholdMember],
    visit: Visit,
    informant: str,
    other_dwellings: bool | None,
) -> None:
    dwelling = household.dwelling
    if household.confirmed_at:
        _refuse_other_answers(household, informant, other_dwellings)
        return
    stages.check_takes_roster(dwelling.study.design, dwelling.disposition)
    household.informant = informant or household.informant
    if other_dwellings is not None:
        household.other_dwellings = other_dwellings
    rosters.check_informant(
        dwelling.study.design,
        [*map(_plain, members)],
        household.informant or rosters.MEMBER,
        attempts=attempts_before(dwelling, visit) if household.informant == rosters.PROXY else 0,
    )
    checked_values(dwelling.study.design, household.values)
    select_and_complete(actor, household, visit, members)


def select_and_complete(
    actor: User, household: Household, visit: Visit = NOW, members: Sequence[HouseholdMember] = ()
) -> None:
    """Select persons and complete the screener. The household must be locked and checked."""
    dwelling, members = household.dwelling, members or members_of(household)
    set_disposition(actor, dwelling, dwelling.study.design.screener.completed, visit)
    household.confirmed_at = visit.time()
    # A draft edit that was open meanwhile would now be a correction, so it must be seen again.
    household.version += 1
    household.session = persons.select(actor, household, members, scope=dwelling.code)
    update_row(household, "confirmed_at", "version", "session", "informant", "other_dwellings")
    if household.informant or household.other_dwellings is not None:
        after = {"informant": household.informant, "other_dwellings": household.other_dwellings}
        audit.log(Action.CONFIRM_ROSTER, household, actor=actor, study=dwelling.study, after=after)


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
            },
            reason="already_finished",
        )


@transaction.atomic
def enter_screener(
    *,
    actor: User,
    dwelling: DwellingUnit,
    screener: Screener,
    version: int | None = None,
    visit: Visit = NOW,
) -> bool:
    """Save a roster, confirm it and select persons, in one transaction.

    Return False if the screener was already recorded. With no `version`, the members are the whole
    roster, and never replace another roster. With the roster's version, they are changes to it, as
    in `save_roster`.
    """
    dwelling = lock_case(dwelling, actor=actor, visit=visit)
    return enter_for_held_case(actor, dwelling, screener, visit, version)


def enter_for_held_case(
    actor: User,
    dwelling: DwellingUnit,
    screener: Screener,
    visit: Visit,
    version: int | None = None,
) -> bool:
    """Do `enter_screener` for a dwelling that `lock_case` returned in this transaction."""
    household, design = _open(actor, dwelling), dwelling.study.design
    visit.check(actor, dwelling.study)
    opened_at = household.version
    if version is None and (saved := [*map(_plain, members_of(household))]):
        _refuse_other_roster(household, saved, screener, visit)
        if screener.values and not household.values:
            _save(actor, household, visit, (), version=opened_at, values=screener.values)
    elif version is None or screener.members or screener.values:
        if version is None:
            rosters.checked_roster(design, screener.members, **days_of(dwelling, visit))
        _save(
            actor,
            household,
            visit,
            screener.members,
            version=opened_at if version is None else version,
            household_size=screener.household_size,
            values=screener.values,
        )
    elif version != household.version and not household.confirmed_at:
        raise stale_edit(household, dwelling)
    if not (members := members_of(household)):
        raise _no_roster()
    if not household.confirmed_at:
        rosters.check_size(design, [*map(_plain, members)], screener.household_size)
    _confirm(actor, household, members, visit, screener.informant, screener.other_dwellings)
    return household.version != opened_at


def _refuse_other_roster(
    household: Household, saved: Sequence[Member], screener: Screener, visit: Visit
) -> None:
    dwelling = household.dwelling
    days = days_of(dwelling, visit)
    given = rosters.checked_roster(dwelling.study.design, screener.members, **days)
    own = checked_values(dwelling.study.design, screener.values, whole=False)
    # A draft may still lack the answers about the household.
    said = bool(own and (household.values or household.confirmed_at))
    if not rosters.is_same_roster([*given.values()], saved) or (said and own != household.values):
        raise Refusal(
            _("Case %(code)s already has another roster.") % {"code": dwelling},
            reason="already_finished" if household.confirmed_at else "other_draft",
        )
