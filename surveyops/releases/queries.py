from django.db.models import Q, QuerySet

from surveyops.accounts.models import User
from surveyops.releases.models import Release
from surveyops.studies.access import role_of
from surveyops.studies.models import Role, Study


def releases_for(user: User, study: Study) -> QuerySet[Release]:
    """The published releases that a user may see: for an analyst, those granted."""
    published, role = study.releases.exclude(number=None), role_of(user, study)
    if role == Role.ADMINISTRATOR:
        return published
    if role != Role.ANALYST:
        return published.none()
    granted = Release.objects.filter(analysts__user=user).values("pk")
    return published.filter(Q(for_all_analysts=True) | Q(pk__in=granted))


def drafts_for(user: User, study: Study) -> QuerySet[Release]:
    drafts = study.releases.filter(number=None)
    return drafts if role_of(user, study) == Role.ADMINISTRATOR else drafts.none()
