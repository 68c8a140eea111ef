from surveyops.accounts.models import User
from surveyops.releases.models import Release
from surveyops.studies import audit


def log(
    action: str, release: Release, actor: User, before: object = None, after: object = None
) -> None:
    audit.log(
        action,
        release,
        actor=actor,
        study=release.study,
        before=before,
        after=after,
        affects_weights=False,
    )
