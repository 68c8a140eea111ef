"""Checking a study's log, and making its draws and weighting runs again."""

from django.utils.translation import gettext as _

from surveyops.accounts.models import User
from surveyops.common.errors import Refusal
from surveyops.jobs.running import Progress
from surveyops.records import sealing
from surveyops.records.log_check import log_faults
from surveyops.selection import draws
from surveyops.studies.access import require_role
from surveyops.studies.models import Role, Study
from surveyops.weights.services import runs
from tabular.errors import some

DRAWS_A_REPORT = 200


def verify(
    *, actor: User, study: Study, progress: Progress, only: int | None = None, seal: str = ""
) -> str:
    """Check everything, or `only` the draw of that number. What differs is refused.

    `seal` is the fingerprint of a seal that was noted down, which the log must still hold.
    """
    require_role(actor, study, Role.ADMINISTRATOR)
    made = study.draws.filter(pk=only) if only else study.draws.all()
    weighted = study.runs.none() if only else study.runs.all()
    count, faults = made.count(), [] if only else _check_logs(actor, study, seal)
    for done, draw in enumerate(made.iterator(chunk_size=DRAWS_A_REPORT)):
        if done % DRAWS_A_REPORT == 0:
            progress(done / count, _("Draw %(number)s") % {"number": draw.pk})
        if fault := draws.replay(draw):
            faults.append(f"Draw {draw.pk} ({draw}): {fault}.")
    faults += [f"Run {run.number}: {fault}." for run in weighted if (fault := runs.replay(run))]
    if faults:
        raise Refusal(some(faults, separator=" "))
    if only:
        return _("Draw %(number)s replays exactly.") % {"number": made.get().pk}
    counts = {"draws": f"{count:,}", "runs": weighted.count()}
    return _("%(draws)s draws and %(runs)s runs replay exactly.") % counts


def _check_logs(actor: User, study: Study, seal: str) -> list[str]:
    faults = [_("Log: %s") % each for each in log_faults(study.pk, noted=seal)]
    sealing.seal(study.pk)
    if actor.is_superuser:
        faults += [_("Log of accounts: %s") % each for each in log_faults(None)]
        sealing.seal(None)
    return faults
