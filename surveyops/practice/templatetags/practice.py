from typing import Any

from django import template

from surveyops.practice.tasks import STEPS
from surveyops.rehearsal.questionnaire import FORM_ID
from surveyops.roles.access import StudyRequest
from surveyops.studies.models import Role, Study
from surveyops.weights.readiness import released_dwellings, unfinished_work

register = template.Library()


@register.inclusion_tag("practice/offer.html")
def practice_offer(request: StudyRequest, what: str) -> dict[str, Any]:
    """In a practice study, the synthetic answer to what a page asks for, while that is lacking."""
    study = request.study
    may_use = study.synthetic and request.role == Role.ADMINISTRATOR and not study.archived_at
    if not (may_use and _is_lacking(study, what)):
        return {}
    titles = {name: step.title for name, step in STEPS.items()}
    context = {"study": study, "what": what, "titles": titles, "title": titles[what]}
    if what == "fill":
        has_dwellings = study.design.frame_kind.has_dwellings
        context["has_cases"] = not has_dwellings or released_dwellings(study).exists()
    return context


def _is_lacking(study: Study, what: str) -> bool:
    if what == "frame":
        return not (study.design_locked or study.frames.exists())
    if what == "questionnaire":
        return not study.questionnaires.filter(code=FORM_ID).exists()
    if what == "controls":
        uploaded = study.control_totals.values_list("name", flat=True)
        return bool(set(study.design.weighting.control_tables()) - set(uploaded))
    unanswered = study.questionnaires.filter(code=FORM_ID, interviews=None)
    return study.locations.exists() and (bool(unfinished_work(study)) or unanswered.exists())
