from django.utils.translation import gettext as _

from surveyops.accounts.models import User
from surveyops.common.errors import Refusal
from surveyops.designer.queries import changed_kind
from surveyops.rehearsal.rehearsing import Rehearsing
from surveyops.roles.access import require_role
from surveyops.studies.models import Role, Study


def require_practice(actor: User, study: Study) -> None:
    """Invented data in a real study would give wrong numbers that look right."""
    require_role(actor, study, Role.ADMINISTRATOR)
    if not Study.objects.filter(pk=study.pk, synthetic=True).exists() or changed_kind(study):
        raise Refusal(
            _("Only a study that was started for practice can be given synthetic data."),
            reason="not_for_practice",
        )
    Rehearsing.of(study.design)
