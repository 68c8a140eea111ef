"""Giving a synthetic study paradata: how long its screeners and interviews took."""

from django.db import transaction
from django.db.models import Count, Q, Value

from sampling.randomness import Stream
from surveyops.accounts.models import User
from surveyops.design import SCREENER
from surveyops.fieldwork.models import Household, Paradata, Tool
from surveyops.questionnaires.models import KIND, Revision
from surveyops.rehearsal.services.dating import require_synthetic
from surveyops.studies.models import Study

SECONDS_A_MEMBER, SECONDS_AN_ANSWER = 60, 20
# A hasty interviewer takes this share of the time, over this share of their work.
HASTE, HURRIED = 0.2, 0.6


@transaction.atomic
def add_timings(*, actor: User, study: Study, hasty: User) -> None:
    """No positions: a study that records them would ask the demo's visitors for theirs."""
    require_synthetic(actor, study)
    homes = Household.objects.filter(dwelling__segment__location__study=study).exclude(
        Q(confirmed_at=None) | Q(dwelling__screened_by=None)
    )
    screeners = homes.annotate(size=Count("members")).values_list(
        *("dwelling__segment__location", "dwelling__code", "dwelling__code"),
        *(Value(SCREENER), Value(""), "dwelling__screened_by", "confirmed_at", "size"),
    )
    interviews = Revision.objects.filter(interview__location__study=study).values_list(
        *("interview__location", "interview__person__member__household__dwelling__code"),
        *("interview__person__code", Value(KIND), "interview__questionnaire__code"),
        *("by", "at", "xml"),
    )
    pieces = [(*rest, SECONDS_A_MEMBER * (1 + size)) for *rest, size in screeners]
    pieces += [(*rest, SECONDS_AN_ANSWER * xml.count("</")) for *rest, xml in interviews]
    numbers = Stream(int(study.seed), "timings").uniforms(len(pieces)).tolist()
    rows = []
    for piece, number in zip(sorted(pieces, key=lambda each: each[2]), numbers, strict=True):
        location, case, subject, kind, form, worker, at, usual = piece
        pace = HASTE if worker == hasty.pk and number < HURRIED else 0.7 + 0.6 * number
        what = {"case": case, "subject": subject, "kind": kind, "form": form}
        when = {"at": at, "seconds": round(usual * pace)}
        rows.append(
            Paradata(location_id=location, worker_id=worker, tool=Tool.SYNTHETIC, **what, **when)
        )
    Paradata.objects.bulk_create(rows)
