"""Making a study's draws and weighting runs again, to see that nothing differs."""

from django.utils.translation import gettext as _

from surveyops.accounts.models import User
from surveyops.common.errors import Refusal
from surveyops.jobs.running import Progress
from surveyops.selection import draws
from surveyops.studies.access import require_role
from surveyops.studies.models import Role, Study
from surveyops.weights.services import runs
from tabular.errors import some

DRAWS_A_REPORT = 200


def verify(*, actor: User, study: Study, progress: Progress, only: int | None = None) -> str:
    """Replay everything, or `only` the draw of that number. What differs is refused."""
    require_role(actor, study, Role.ADMINISTRATOR)
    made = study.draws.filter(pk=only) if only else study.draws.all()
    weighted = study.runs.none() if only else study.runs.all()
    count, faults = made.count(), []
    # Not `iterator`: on SQLite, a write fails at once behind a read that is still open and stale.
    numbers = list(made.values_list("pk", flat=True))
    for done in range(0, len(numbers), DRAWS_A_REPORT):
        progress(done / count, _("Draw %(number)s") % {"number": numbers[done]})
        for draw in made.filter(pk__in=numbers[done : done + DRAWS_A_REPORT]):
            if fault := draws.replay(draw):
                faults.append(f"Draw {draw.pk} ({draw}): {fault}.")
    faults += [f"Run {run.number}: {fault}." for run in weighted if (fault := runs.replay(run))]
    if faults:
        raise Refusal(some(faults, separator=" "))
    if only:
        return _("Draw %(number)s replays exactly.") % {"number": made.get().pk}
    counts = {"draws": f"{count:,}", "runs": weighted.count()}
    return _("%(draws)s draws and %(runs)s runs replay exactly.") % counts
