"""Checking a study's log and files, and making its draws and weighting runs again."""

from collections.abc import Callable
from typing import TypeVar

from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from surveyops.accounts.models import User
from surveyops.common.errors import Refusal
from surveyops.designer.queries import changed_kind
from surveyops.fieldwork.losses import unrecorded_changes
from surveyops.files.services import fault_of
from surveyops.jobs.services.running import Progress
from surveyops.log.checking import log_faults
from surveyops.log.services import sealing
from surveyops.roles.access import require_role
from surveyops.selection.services import draws
from surveyops.studies.models import Role, Study
from surveyops.weights.replaying import replay_run
from tabular.errors import InputError, some

Record = TypeVar("Record")
DRAWS_A_REPORT = 200
# A forger could find a seal that starts with fewer.
SHORTEST_SEAL = 16


def verify(
    *, actor: User, study: Study, progress: Progress, only: int | None = None, seal: str = ""
) -> str:
    """Check everything, or `only` the draw of that id. What differs is refused.

    `seal` is the fingerprint of a seal that was noted down, which the log must still hold.
    """
    require_role(actor, study, Role.ADMINISTRATOR)
    if seal and len(seal.strip()) < SHORTEST_SEAL:
        raise Refusal(
            _("Give %s characters of the seal or more.") % SHORTEST_SEAL, reason="seal_too_short"
        )
    made = study.draws.filter(pk=only) if only else study.draws.all()
    weighted = study.runs.none() if only else study.runs.all()
    faults = [] if only else _check_logs(actor, study, seal)
    # Not `iterator`: on SQLite, a write fails at once behind a read that is still open and stale.
    ids = list(made.values_list("pk", flat=True))
    count = len(ids)
    for done in range(0, count, DRAWS_A_REPORT):
        progress(done / count, _("Replaying the draws"))
        for draw in made.filter(pk__in=ids[done : done + DRAWS_A_REPORT]):
            if fault := _fault_in(draws.replay, draw):
                faults.append(f"Draw {draw.mark} ({draw}): {fault}.")
    for run in weighted:
        if fault := _fault_in(replay_run, run):
            faults.append(f"Run {run.number}: {fault}.")
    faults += [] if only else [*unrecorded_changes(study), *_damaged_files(study)]
    if faults:
        raise Refusal(some(faults, separator=" "), reason="verification_failed")
    kinds = made.order_by().values_list("kind", flat=True).distinct()
    recorded = made.filter(kind__in=[each for each in kinds if not draws.kind_named(each).replays])
    unchanged = _("The sample was drawn elsewhere: recorded, not replayed. It is unchanged.")
    count -= recorded.count()
    if only and not count:
        return unchanged
    if only:
        return _("Draw %(number)s replays exactly.") % {"number": made.get().mark}
    draws_made = ngettext("%s draw", "%s draws", count) % f"{count:,}"
    runs_made = ngettext("%s run", "%s runs", len(weighted)) % len(weighted)
    said = _("%(draws)s and %(runs)s replay exactly.") % {"draws": draws_made, "runs": runs_made}
    if recorded.filter(voided_at=None).exists():
        said = f"{unchanged} {said}"
    if releases := study.releases.count():
        checked = ngettext(
            "The files of %s data release match their checksums.",
            "The files of %s data releases match their checksums.",
            releases,
        )
        said += " " + checked % releases
    return said


def _fault_in(replay: Callable[[Record], str | None], record: Record) -> str | None:
    """One that cannot be replayed must not hide the other faults."""
    try:
        return replay(record)
    except InputError as refusal:
        return str(refusal).removesuffix(".")


def _damaged_files(study: Study) -> list[str]:
    """Someone may remove or erase one meanwhile."""
    kept = study.files.kept()
    faults = {stored.pk: fault_of(stored) for stored in kept.all()}
    # Data releases have files of the same names. One that several share is named for the latest.
    releases = study.releases.order_by("pk").values_list(
        "draft_number", "number", "link", "exports__archive"
    )
    owners = {
        file: _("Data release %s: ") % number if number else _("Draft %s: ") % draft
        for draft, number, *files in releases
        for file in files
    }
    return [
        owners.get(pk, "") + fault
        for pk, fault in faults.items()
        if fault and kept.filter(pk=pk).exists()
    ]


def _check_logs(actor: User, study: Study, seal: str) -> list[str]:
    faults = [_("Log: %s") % each for each in log_faults(study.pk, noted=seal)]
    if changed_kind(study):
        faults.append(_("The log and the study disagree on whether its data are synthetic."))
    sealing.seal(study.pk)
    if actor.is_superuser:
        faults += [_("Log of accounts: %s") % each for each in log_faults(None)]
        sealing.seal(None)
        for gone in Study.objects.exclude(deleted_at=None):
            message = _("Log of %(study)s: %(fault)s")
            faults += [message % {"study": gone, "fault": each} for each in log_faults(gone.pk)]
    return faults
