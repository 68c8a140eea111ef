"""Checking a study's log and releases, and making its draws and weighting runs again."""

from collections.abc import Iterator

from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from surveyops.accounts.models import User
from surveyops.common.errors import Refusal
from surveyops.files.services import open_stored
from surveyops.jobs.running import Progress
from surveyops.records import sealing
from surveyops.records.log_check import log_faults
from surveyops.releases.models import Release
from surveyops.selection import draws
from surveyops.studies.access import require_role
from surveyops.studies.models import Role, Study
from surveyops.weights.replaying import replay_run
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
    faults = [] if only else _check_logs(actor, study, seal)
    # Not `iterator`: on SQLite, a write fails at once behind a read that is still open and stale.
    numbers = list(made.values_list("pk", flat=True))
    count = len(numbers)
    for done in range(0, count, DRAWS_A_REPORT):
        progress(done / count, _("Draw %(number)s") % {"number": numbers[done]})
        for draw in made.filter(pk__in=numbers[done : done + DRAWS_A_REPORT]):
            if fault := draws.replay(draw):
                faults.append(f"Draw {draw.pk} ({draw}): {fault}.")
    faults += [f"Run {run.number}: {fault}." for run in weighted if (fault := replay_run(run))]
    releases = study.releases.none() if only else study.releases.all()
    faults += [fault for release in releases for fault in _damaged_files(release)]
    if faults:
        raise Refusal(some(faults, separator=" "))
    if only:
        return _("Draw %(number)s replays exactly.") % {"number": made.get().pk}
    draws_made = ngettext("%s draw", "%s draws", count) % f"{count:,}"
    runs_made = ngettext("%s run", "%s runs", len(weighted)) % len(weighted)
    said = _("%(draws)s and %(runs)s replay exactly.") % {"draws": draws_made, "runs": runs_made}
    if releases:
        checked = ngettext(
            "The files of %s release match their checksums.",
            "The files of %s releases match their checksums.",
            len(releases),
        )
        said += " " + checked % len(releases)
    return said


def _damaged_files(release: Release) -> Iterator[str]:
    archives = [export.archive for export in release.exports.select_related("archive")]
    for stored in filter(None, [*archives, release.link]):
        try:
            open_stored(stored).close()
        except Refusal as fault:
            name = f"Release {release.number}" if release.number else f"Draft {release.pk}"
            yield f"{name}: {fault}"


def _check_logs(actor: User, study: Study, seal: str) -> list[str]:
    faults = [_("Log: %s") % each for each in log_faults(study.pk, noted=seal)]
    sealing.seal(study.pk)
    if actor.is_superuser:
        faults += [_("Log of accounts: %s") % each for each in log_faults(None)]
        sealing.seal(None)
    return faults
