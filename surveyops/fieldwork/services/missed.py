"""Dwellings that the listing missed, found at a sampled one."""

from collections.abc import Sequence

from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from surveyops.accounts.models import User
from surveyops.common.errors import Refusal, StaleEdit
from surveyops.fieldwork import on_devices, procedures
from surveyops.fieldwork.models import ADDRESS_FIELDS, DwellingUnit, Household
from surveyops.fieldwork.queries import current_assignments, held_cases
from surveyops.fieldwork.rules.doors import last_serial
from surveyops.fieldwork.rules.dwellings import missed_rate
from surveyops.fieldwork.rules.missed import check_missed, require_answer
from surveyops.fieldwork.services.devices import lift_recall
from surveyops.fieldwork.services.follow_up import inherit_follow_up
from surveyops.fieldwork.services.listing import Address, new_dwelling, snapshot, write_address
from surveyops.fieldwork.services.locks import lock_case, lock_to_key_in
from surveyops.fieldwork.services.visits import NOW, Visit
from surveyops.log.actions import Action
from surveyops.log.services import audit
from surveyops.selection.models import Draw
from surveyops.selection.services.draws import DrawKind

INHERITED = ("probability", "release_group_id", "release_order", "retention", "subsamples")


def _recorded(draw: Draw) -> list[float]:
    """The rate, for each dwelling that holds its host's record and the factor for that rate."""
    rate = draw.parameters["rate"]
    return [
        rate
        for each in draw.dwellings.select_related("found_at").order_by("serial")
        if (host := each.found_at)
        and each.missed_factor == host.missed_factor / rate
        and all(getattr(each, name) == getattr(host, name) for name in INHERITED)
    ]


MISSED = DrawKind(
    "missed dwelling",
    "inherited probability, systematic past a limit",
    procedures.select_missed_dwellings,
    _recorded,
)


@transaction.atomic
def add_missed_dwellings(
    *,
    actor: User,
    found_at: DwellingUnit,
    addresses: Sequence[Address],
    confirmed: bool = False,
    visit: Visit = NOW,
) -> list[DwellingUnit]:
    """Record dwellings that the listing missed, and return them. Those selected become cases.

    Once more have been found at this address than the design's limit, new ones are selected at the
    rate limit ÷ found. A dwelling that is already recorded keeps its result, even if it was
    withdrawn. An address that looks like another is refused, unless `confirmed` says that it is a
    separate dwelling.
    """
    host = lock_case(found_at, actor=actor, visit=visit)
    visit.check(actor, host.study)
    recorded = list(host.segment.dwellings.all())
    here = {_address(each).key: each for each in recorded if each.found_at_id == host.pk}
    counted = any(each.counted for each in recorded)
    serial = last_serial(max(each.serial for each in recorded), counted=counted)
    new: list[DwellingUnit] = []
    doubts: list[str] = []
    for address in addresses:
        if address.key not in here:
            dwelling = new_dwelling(host.segment, serial + len(new) + 1, host.line)
            dwelling.found_at = host
            doubts += _write(address, dwelling, [*recorded, *new])
            here[address.key] = dwelling
            new.append(dwelling)
        elif (dwelling := here[address.key]).is_withdrawn:
            doubts += _write(_address(dwelling), dwelling, [*recorded, *new])
            doubts.append(_("%(address)s was added before, and withdrawn.") % {"address": address})
            _restore(actor, host, dwelling)
            visit.log(Action.RESTORE_MISSED_DWELLING, dwelling, actor=actor, study=host.study)
    require_answer(doubts, confirmed=confirmed)
    if new:
        _take_some(actor, host, new)
        visit.log(Action.ADD_MISSED_DWELLING, *new, actor=actor, study=host.study)
    return [here[address.key] for address in addresses]


def _address(dwelling: DwellingUnit) -> Address:
    return Address.among(vars(dwelling))


def _write(address: Address, dwelling: DwellingUnit, recorded: list[DwellingUnit]) -> list[str]:
    """Returns any doubt that it was missed."""
    write_address(address, dwelling)
    others = [each for each in recorded if each.serial != dwelling.serial and not each.is_withdrawn]
    others = [each for each in others if each.written_address]
    return check_missed(
        address,
        listed=[_address(each) for each in others if not each.found_at_id],
        found=[_address(each) for each in others if each.found_at_id],
    )


def _restore(actor: User, host: DwellingUnit, dwelling: DwellingUnit) -> None:
    """A new draw would give it a second chance."""
    dwelling.deselected_by = None
    dwelling.version += 1
    dwelling.save(update_fields=["deselected_by", "version"])
    _assign_with(host, [dwelling])
    audit.log(
        Action.RESTORE_MISSED_DWELLING,
        dwelling,
        actor=actor,
        study=host.study,
        before={"withdrawn": True},
        after={"withdrawn": False},
    )


def _lock_missed(dwelling: DwellingUnit, actor: User) -> DwellingUnit:
    """For a supervisor: an interviewer could otherwise be rid of a hard case."""
    lock_to_key_in(dwelling.location, actor=actor)
    current = dwelling.segment.dwellings.get(pk=dwelling.pk)
    if not current.found_at_id:
        raise Refusal(
            _("%(code)s is from the listing. It is not a missed dwelling.") % {"code": dwelling},
            reason="not_missed",
        )
    return current


@transaction.atomic
def correct_missed_dwelling(
    *, actor: User, dwelling: DwellingUnit, address: Address, version: int, confirmed: bool = False
) -> None:
    """Correct a missed dwelling's address. Its probability and selection do not change."""
    dwelling = _lock_missed(dwelling, actor)
    before, was = snapshot(dwelling), _address(dwelling)
    if address == was:
        return
    if dwelling.is_withdrawn:
        raise Refusal(_("%(code)s is withdrawn.") % {"code": dwelling}, reason="withdrawn")
    if version != dwelling.version:
        raise StaleEdit(version=dwelling.version, saved=[dwelling.address])
    recorded = list(dwelling.segment.dwellings.all())
    doubts = _write(address, dwelling, recorded)
    require_answer(doubts, confirmed=confirmed or address.key == was.key)
    withdrawn = (each for each in recorded if each.is_withdrawn)
    if address.key != was.key and any(_address(each).key == address.key for each in withdrawn):
        raise Refusal(
            _("%(address)s was added before, and withdrawn. Add it again instead.")
            % {"address": dwelling.address},
            reason="withdrawn",
        )
    dwelling.version += 1
    dwelling.save(update_fields=[*ADDRESS_FIELDS, "version"])
    audit.log(
        Action.CORRECT_MISSED_DWELLING,
        dwelling,
        actor=actor,
        study=dwelling.study,
        before=before,
        after=snapshot(dwelling),
        affects_weights=address.group_quarters != was.group_quarters,
    )


@transaction.atomic
def withdraw_missed_dwelling(*, actor: User, dwelling: DwellingUnit, reason: str) -> None:
    """Take a missed dwelling that was added by mistake out of the sample.

    Its row and its draw stay on record. The other dwellings of that draw keep their factor, since
    their chance of selection has not changed.
    """
    dwelling = _lock_missed(dwelling, actor)
    if dwelling.is_withdrawn:
        return
    if not reason.strip():
        raise Refusal(_("Say why it is withdrawn."), reason="reason_needed")
    _refuse_if_worked(dwelling)
    on_devices.refuse_if_any(on_devices.holdings_named(dwelling.location, dwelling.code))
    lift_recall(actor, dwelling.location, dwelling.code)
    dwelling.deselected_by = _draw_of(dwelling)
    dwelling.version += 1
    dwelling.save(update_fields=["deselected_by", "version"])
    dwelling.assignments.filter(ended_at=None).update(ended_at=timezone.now())
    audit.log(
        Action.CANCEL_MISSED_DWELLING,
        dwelling,
        actor=actor,
        study=dwelling.study,
        before={"withdrawn": False},
        after={"withdrawn": True, "reason": reason.strip()},
    )


def _refuse_if_worked(dwelling: DwellingUnit) -> None:
    if Household.objects.filter(dwelling=dwelling, confirmed_at__isnull=False).exists():
        raise Refusal(
            _(
                "Its roster is confirmed, so it cannot be withdrawn. Give each selected person "
                "a not-eligible outcome instead."
            ),
            reason="already_finished",
        )
    if dwelling.disposition:
        raise Refusal(
            _("It has the outcome '%(outcome)s'. Reopen the case first.")
            % {"outcome": dwelling.outcome},
            reason="already_finished",
        )
    if dwelling.standing_missed().exists():
        raise Refusal(
            _("Other dwellings were found at it. Withdraw those first."), reason="has_missed"
        )
    if dwelling.code in held_cases([dwelling.location]):
        raise Refusal(
            _("Work on it from a device is held. Apply that or set it aside first."),
            reason="work_held",
        )


def _draw_of(dwelling: DwellingUnit) -> Draw:
    """One that was not taken has no `draw`. A draw's scope is the code of its first dwelling."""
    found = dwelling.segment.dwellings.filter(found_at=dwelling.found_at_id).values("code")
    draws = dwelling.study.draws.filter(kind=MISSED.name, scope__in=found)
    return next(draw for draw in draws if {"code": dwelling.code} in draw.candidates)


@transaction.atomic
def withdraw_missed_report(
    *, actor: User, dwelling: DwellingUnit, reason: str, visit: Visit = NOW
) -> None:
    """Withdraw a report of an unlisted dwelling. An open report blocks close-out and final runs."""
    dwelling = lock_case(dwelling, actor=actor)
    visit.check(actor, dwelling.study)
    if not reason.strip():
        raise Refusal(_("Say why there is no dwelling to add."), reason="reason_needed")
    reported = Household.objects.filter(dwelling=dwelling, other_dwellings=True)
    added = dwelling.standing_missed()
    if not added.exists() and reported.update(other_dwellings=False):
        audit.log(
            Action.WITHDRAW_MISSED_DWELLING,
            dwelling,
            actor=actor,
            study=dwelling.study,
            before={"other_dwellings": True},
            after={"other_dwellings": False, "reason": reason.strip()},
            affects_weights=False,
        )
        visit.log(Action.WITHDRAW_MISSED_DWELLING, dwelling, actor=actor, study=dwelling.study)


def _take_some(actor: User, host: DwellingUnit, new: list[DwellingUnit]) -> None:
    found = host.standing_missed().count() + len(new)
    rate = missed_rate(host.study.design, found)
    draw = MISSED.draw(
        actor=actor,
        study=host.study,
        scope=new[0].code,
        period=host.period,
        candidates=[{"code": dwelling.code} for dwelling in new],
        parameters={"found_at": host.code, "rate": rate},
    )
    numbers = {each["code"]: each["selection_number"] for each in draw.result["selected"]}
    for dwelling in new:
        if dwelling.code in numbers:
            for name in INHERITED:
                setattr(dwelling, name, getattr(host, name))
            dwelling.draw, dwelling.selection_number = draw, numbers[dwelling.code]
            dwelling.missed_factor, dwelling.released_at = host.missed_factor / rate, timezone.now()
        dwelling.save()
        after = {
            **snapshot(dwelling),
            "found_at": host.code,
            "rate": rate,
            "taken": dwelling.is_case,
        }
        audit.log(Action.ADD_MISSED_DWELLING, dwelling, actor=actor, study=host.study, after=after)
    inherit_follow_up(host, new)
    _assign_with(host, new)


def _assign_with(host: DwellingUnit, found: list[DwellingUnit]) -> None:
    holder = current_assignments(host.study).filter(dwelling=host).first()
    for dwelling in found:
        if holder and dwelling.is_case:
            dwelling.assignments.create(interviewer=holder.interviewer)
