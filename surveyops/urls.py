from django.contrib import admin
from django.urls import include, path

in_a_study = [
    path("", include(f"surveyops.{app}.urls"))
    for app in ("studies", "jobs", "frames", "selection", "planning", "fieldwork", "weights")
]

urlpatterns = [
    path("", include("surveyops.overview.urls")),
    path("accounts/", include("surveyops.accounts.urls")),
    path("studies/<slug:code>/", include(in_a_study)),
    path("admin/", admin.site.urls),
]
