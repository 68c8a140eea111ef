from collections import Counter

from django.core.paginator import Paginator
from django.http import HttpResponseBase
from django.shortcuts import redirect, render
from django.views.decorators.http import require_POST

from surveyops.common.languages.speaking import in_english
from surveyops.common.pages import refusals_as_messages, table_download
from surveyops.fieldwork.models import Paradata
from surveyops.fieldwork.views.base import supervisors_page
from surveyops.monitoring.forms import PlaceFilter
from surveyops.quality.forms import QueueFilter
from surveyops.quality.queue import FINDINGS, STATES, Queue
from surveyops.quality.reading_paradata import paradata_table
from surveyops.quality.tasks import start_check
from surveyops.roles.access import StudyRequest

CASES_A_PAGE, MOST_MARKED = 25, 10


@supervisors_page
def review_queue(request: StudyRequest) -> HttpResponseBase:
    filters = QueueFilter(request)
    queue, name = (
        Queue(request.user, request.study, filters.locations()),
        filters.given("interviewer"),
    )
    entries = [each for each in queue.entries() if not name or name in each.interviewers]
    shown = [each for each in entries if each.state == filters.given("show")]
    page = Paginator(shown, CASES_A_PAGE).get_page(request.GET.get("page"))
    counts = Counter(each.state for each in entries)
    marked = [each for each in queue.marked() if name in ("", each.name)]
    context = {
        "filters": filters,
        "checked": queue.checked,
        "marked": marked[:MOST_MARKED],
        "more_marked": len(marked[MOST_MARKED:]),
        "title": STATES[filters.given("show")],
        "states": [(key, label, counts[key]) for key, label in STATES.items() if counts[key]],
        "page": page,
        "rows": [(each, queue.evidence(each.flags)) for each in page],
        "findings": [label for _key, label in FINDINGS],
        "recontacts": queue.recontacts(),
        "has_paradata": Paradata.objects.filter(location__in=filters.locations()).exists(),
    }
    return render(request, "quality/queue.html", context)


@supervisors_page
@require_POST
def check_now(request: StudyRequest) -> HttpResponseBase:
    with refusals_as_messages(request):
        return redirect(start_check(actor=request.user, study=request.study))
    return redirect(request.study.url("review_queue"))


@supervisors_page
@in_english()
def download_paradata(request: StudyRequest) -> HttpResponseBase:
    table = paradata_table(request.study, PlaceFilter(request).locations())
    return table_download(table, f"{request.study.code}-paradata")
