from typing import Any

from django import template

from surveyops.fieldwork.case_records import Case
from surveyops.fieldwork.history import history_of
from surveyops.fieldwork.models import SampledPerson

register = template.Library()


@register.inclusion_tag("fieldwork/timeline.html", takes_context=True)
def case_history(context: template.Context, record: Case) -> dict[str, Any]:
    """For the site and the admin alike. A person in a dwelling has the dwelling's history."""
    case = record.case if isinstance(record, SampledPerson) else record
    request = context["request"]
    return {"events": history_of(case, request.user, getattr(request, "role", None))}
