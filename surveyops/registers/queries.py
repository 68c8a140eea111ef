from collections.abc import Sequence

from django.db.models import QuerySet, Sum
from django.utils.translation import gettext as _

from surveyops.common.errors import Refusal
from surveyops.frames.models import Frame
from surveyops.registers.models import State
from surveyops.studies.design.registers import AddressPlan, FrameRule, PeoplePlan
from surveyops.studies.models import Study


def address_plan(study: Study) -> AddressPlan:
    if study.design.addresses is None:
        raise Refusal(_("This study is not drawn from a list of addresses."))
    return study.design.addresses


def people_plan(study: Study) -> PeoplePlan:
    if study.design.people is None:
        raise Refusal(_("This study is not drawn from a list of people."))
    return study.design.people


def require_period(study: Study, number: int) -> None:
    count = study.design.periods
    if not 1 <= number <= count:
        message = (
            _("There is no wave %(number)s: the design has %(count)s.")
            if study.design.people
            else _("There is no year %(number)s: the design has %(count)s.")
        )
        raise Refusal(message % {"number": number, "count": count})


def rules_of(study: Study) -> Sequence[FrameRule]:
    return (study.design.people or address_plan(study)).rules


def latest(study: Study, use: str) -> Frame | None:
    return study.frames.filter(use=use).select_related("original", "table").first()


def current_list(study: Study) -> Frame:
    frame = latest(study, study.design.frame_kind)
    if frame is None:
        raise Refusal(_("Upload the list first."))
    return frame


def states_of(study: Study) -> QuerySet[State]:
    return State.objects.filter(psu__study=study).select_related("psu")


def plan_in_force(study: Study) -> str:
    """Names the versions of the design, frames and rates, so that a draw can match its preview."""
    rates = states_of(study).aggregate(all=Sum("version"))["all"] or 0
    return f"{study.version}.{study.frames.count()}.{rates}"


def require_plan(study: Study, plan: str | None) -> None:
    if plan is not None and plan != plan_in_force(study):
        raise Refusal(
            _("The design, the list or a rate has changed. Check the preview, and draw again.")
        )
