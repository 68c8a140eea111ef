"""Voiding, in one step, every draw that no fieldwork depends on."""

from collections import defaultdict
from dataclasses import dataclass

from django.db import transaction
from django.utils.translation import gettext as _

from surveyops.accounts.models import User
from surveyops.common.checksums import checksum
from surveyops.common.errors import Refusal
from surveyops.files.services import trial
from surveyops.log.actions import Action
from surveyops.log.services import audit
from surveyops.roles.archive import refuse_archived
from surveyops.roles.locks import lock_study
from surveyops.selection.kept import waiting_in_words
from surveyops.selection.services.draws import kind_named, void_draw
from surveyops.studies.models import Study


@dataclass(frozen=True)
class Group:
    """Draws of one kind that fare alike. `why` is the reason that they stay."""

    kind: str
    scopes: list[str]
    why: str = ""


@dataclass(frozen=True)
class Undone:
    """`plan` names the draws voided. `staff` says whose locations are kept for the next draw."""

    voided: list[Group]
    staying: list[Group]
    locations: int
    design_opened: bool
    staff: list[str]
    plan: str


def preview_undo(*, actor: User, study: Study) -> Undone:
    """Show what `undo_draws` would do, by running it and rolling it back."""
    with trial():
        return undo_draws(actor=actor, study=study, reason="preview")


@transaction.atomic
def undo_draws(*, actor: User, study: Study, reason: str, plan: str | None = None) -> Undone:
    """Void every draw that no fieldwork depends on, starting with the latest.

    If `plan` comes from a preview, refuse unless the same draws would be voided as it showed.
    """
    study = lock_study(study, actor=actor)
    refuse_archived(study.pk)
    if not reason.strip():
        raise Refusal(_("Give the reason for undoing the draws."), reason="reason_needed")
    locations = len(study.locations.select_for_update(no_key=True).values_list("pk"))
    standing = study.draws.filter(voided_at=None)
    draws = list(standing.only("study", "kind", "scope"))
    why = {}
    for each in reversed(draws):
        if kind_named(each.kind).undo is None:
            why[each.pk] = _made_in_the_field(each.kind)
            continue
        try:
            void_draw(actor=actor, draw=each, reason=reason)
        except Refusal as refusal:
            why[each.pk] = _in_the_way(refusal)
    # Read again, since one draw can take others with it.
    stays = set(standing.values_list("pk", flat=True))
    groups = defaultdict(list)
    for each in draws:
        groups[each.kind, why[each.pk] if each.pk in stays else ""].append(each.scope)
    found = [Group(kind, scopes, cause) for (kind, cause), scopes in groups.items()]
    was_locked = study.design_locked
    study.refresh_from_db()
    undone = Undone(
        voided=[each for each in found if not each.why],
        staying=[each for each in found if each.why],
        locations=locations - study.locations.count(),
        design_opened=was_locked and not study.design_locked,
        staff=waiting_in_words(study),
        plan=checksum([each.pk for each in draws if each.pk not in stays]),
    )
    if undone.voided:
        if plan not in (None, undone.plan):
            raise Refusal(
                _("Nothing is voided, since the draws or the fieldwork have changed. Check again."),
                reason="preview_outdated",
            )
        counts = {each.kind: len(each.scopes) for each in undone.voided}
        after = {"reason": reason.strip(), "voided": counts}
        audit.log(
            Action.UNDO_DRAWS, study, actor=actor, study=study, after=after, affects_weights=False
        )
    return undone


def _made_in_the_field(kind: str) -> str:
    if kind == "split":
        return _("A segment is split only once. With other counts, someone could choose the part.")
    return _("It was made during fieldwork.")


def _in_the_way(refusal: Refusal) -> str:
    """Some refusals name one location, or ask for what has just been tried."""
    return {
        **dict.fromkeys(
            ("segments_drawn", "dwellings_drawn", "later_draws_exist"),
            _("Other draws that stay depend on it."),
        ),
        "location_closed": _("Its location is closed."),
        "location_lost": _("A location is recorded as lost."),
    }.get(refusal.reason, str(refusal))
