from django.contrib import admin
from django.urls import include, path

from surveyops.manual.views import manual
from surveyops.rehearsal import one_click

handler400 = "surveyops.overview.failures.bad_request"
handler500 = "surveyops.overview.failures.server_error"

in_a_study = [
    path("", include(f"surveyops.{app}.urls"))
    for app in (
        # They are tried in turn, and these are asked for most.
        *("quality", "fieldwork"),
        *("designer", "jobs", "frames", "selection", "planning", "staff"),
        *("registers", "weights", "monitoring", "rehearsal", "releases"),
        *("log", "erasure", "own_samples", "questionnaires", "lifecycle", "maps"),
        "field",
        "methods_report",
        "practice",
    )
]

urlpatterns = [
    path("", include("surveyops.overview.urls")),
    path("accounts/demo/", one_click.log_in, name="demo_login"),
    path("accounts/", include("surveyops.staff.account_urls")),
    path("api/v1/", include("surveyops.api.urls")),
    path("field/", include("surveyops.field.app_urls")),
    path("collect/", include("surveyops.questionnaires.collect.urls")),
    path("manual/", manual, name="manual"),
    path("manual/<path:page>", manual, name="manual_page"),
    path("studies/<slug:code>/", include(in_a_study)),
    path("admin/", admin.site.urls),
]
