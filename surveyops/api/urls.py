from django.apps import apps
from django.urls import include, path, re_path
from django.utils.module_loading import module_has_submodule
from drf_spectacular.views import SpectacularJSONAPIView

from surveyops.api.root import Nowhere, Root, StudyDetail

in_a_study = [
    path("", include(f"{app.name}.api"))
    for app in apps.get_app_configs()
    if app.name.startswith("surveyops.") and app.module and module_has_submodule(app.module, "api")
]

app_name = "api"
urlpatterns = [
    path("", Root.as_view(), name="root"),
    path("schema/", SpectacularJSONAPIView.as_view(), name="schema"),
    path("studies/<slug:code>/", StudyDetail.as_view(), name="study"),
    path("studies/<slug:code>/", include(in_a_study)),
    re_path("", Nowhere.as_view()),
]
