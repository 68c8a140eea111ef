"""Voiding made-up work."""

from surveyops.quality.case_work import CaseWork
from surveyops.quality.services.voiding import void_work


def void(team, subject, actor=None, reason="Nobody came"):
    subject = type(subject).objects.get(pk=subject.pk)
    seen = CaseWork(CaseWork(subject).case).seen()
    return void_work(actor=actor or team.supervisor, subject=subject, reason=reason, seen=seen)
