from typing import Any

from django.http import HttpResponse, QueryDict
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _

from surveyops.common.forms import Form, refusals_on
from surveyops.common.number_fields import WholeNumberField
from surveyops.common.pages import posted
from surveyops.fieldwork.listing_checks import doubt_about_parts
from surveyops.fieldwork.rules.splits import MOST_IN_A_PART, MOST_PARTS, split_candidates
from surveyops.fieldwork.services import splitting
from surveyops.fieldwork.views.base import supervisors_page
from surveyops.fieldwork.views.listing import segment_of
from surveyops.roles.access import StudyRequest
from surveyops.selection.models import Segment

PARTS_AT_A_TIME = 4


class PartsForm(Form):
    """As many fields as were sent, and some `more` if those were too few."""

    def __init__(self, data: QueryDict | None) -> None:
        sent = [f"part_{n}" for n in range(1, MOST_PARTS + 1) if f"part_{n}" in (data or ())]
        more = not sent or "more" in (data or ())
        if data is not None and more:
            super().__init__(initial=data.dict())
        else:
            super().__init__(data)
        for part in range(1, min(MOST_PARTS, len(sent) + PARTS_AT_A_TIME * more) + 1):
            self.fields[f"part_{part}"] = WholeNumberField(
                label=_("Dwellings in part %(number)s") % {"number": part},
                required=part <= 2,
                at_most=MOST_IN_A_PART,
            )

    @property
    def counts(self) -> list[int]:
        return [count for count in self.cleaned_data.values() if count is not None]

    def clean(self) -> dict[str, Any]:
        # The parts are numbered on a map, so none may move up into a gap.
        for name in list(self.fields)[: len(self.counts)]:
            if name not in self.errors and self.cleaned_data[name] is None:
                self.add_error(name, _("Give this count too, or number the parts with no gap."))
        return self.cleaned_data


@supervisors_page
def split(request: StudyRequest, segment: str) -> HttpResponse:
    area, form, checked = segment_of(request, segment), PartsForm(posted(request)), None
    if form.is_valid() and "change" not in request.POST:
        with refusals_on(form):
            if "draw" in request.POST or area.split_part:
                splitting.split_segment(actor=request.user, segment=area, counts=form.counts)
                return redirect(request.path)
            split_candidates(form.counts)
            checked = Segment(split_counts=form.counts).parts
    area.refresh_from_db()
    context = {
        "segment": area,
        "location": area.location,
        "form": form,
        "parts": area.parts or checked,
        "total": checked and sum(form.counts),
        "doubt": checked and doubt_about_parts(area, form.counts),
        "too_late": None if area.split_part else splitting.why_not_split(area),
    }
    return render(request, "fieldwork/split.html", context)
