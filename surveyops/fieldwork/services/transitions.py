from django.utils.translation import gettext as _

from surveyops.common.errors import Refusal
from surveyops.studies.design import Disposition, Stage


def check_transition(stage: Stage, before: str, after: Disposition | None, reason: str) -> bool:
    """Refuse to undo a final outcome for no reason. Say whether this converts a refusal."""
    if not before or (after and after.code == before):
        return False
    ended = stage.disposition(before)
    if ended.aapor == "R" and after and after.responded:
        return True
    if not reason.strip():
        raise Refusal(
            _("%(stage)s ended as '%(outcome)s'. Give the reason for reopening or changing it.")
            % {"stage": stage.label, "outcome": ended.label}
        )
    return False
