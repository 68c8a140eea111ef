import io
from itertools import count

from django.http import FileResponse, Http404, HttpResponse, HttpResponseBase
from django.shortcuts import redirect
from django.urls import reverse
from django.utils.text import slugify
from django.views.decorators.http import require_POST

from surveyops.accounts.models import UserRequest
from surveyops.common.pages import back_to_referrer, refusals_as_messages
from surveyops.designer.views.studies import starting_page
from surveyops.field.services.setting_up import make_code
from surveyops.practice.examples import EXAMPLES, as_one_file
from surveyops.practice.guards import require_practice
from surveyops.practice.services.starting import create_practice_study
from surveyops.practice.tasks import STEPS, start_step
from surveyops.rehearsal.one_click import CLICKED
from surveyops.roles.access import StudyRequest, study_page
from surveyops.studies.models import Role, Study


def new_practice_study(request: UserRequest) -> HttpResponse:
    names = (f"Practice survey {number}".removesuffix(" 1") for number in count(1))
    name = next(each for each in names if not Study.objects.filter(code=slugify(each)).exists())
    return starting_page(request, create_practice_study, practice_name=name)


@study_page(Role.ADMINISTRATOR)
@require_POST
def step(request: StudyRequest) -> HttpResponse:
    if (name := request.POST.get("step", "")) in STEPS:
        with refusals_as_messages(request):
            return redirect(start_step(actor=request.user, study=request.study, step=name))
    return back_to_referrer(request)


@study_page(Role.ADMINISTRATOR)
def example(request: StudyRequest) -> HttpResponseBase:
    if (which := request.GET.get("download", "frame")) not in EXAMPLES:
        raise Http404
    with refusals_as_messages(request):
        require_practice(request.user, request.study)
        name, content = as_one_file(request.study, which)
        return FileResponse(io.BytesIO(content), as_attachment=True, filename=name)
    return redirect(request.study)


@study_page(Role.ADMINISTRATOR)
@require_POST
def open_app(request: StudyRequest) -> HttpResponse:
    """Setting up a device asks for the password, except of someone who logged in with none."""
    actor, study = request.user, request.study
    if request.session.get(CLICKED):
        with refusals_as_messages(request):
            require_practice(actor, study)
            code = make_code(actor=actor, study=study, user=actor)
            return redirect(f"{reverse('field')}#/set-up/{code}")
    return redirect(study.url("field_setup"))
