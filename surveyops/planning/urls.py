from django.urls import path

from surveyops.imports.views import import_page
from surveyops.planning.uploads import TargetsImport
from surveyops.planning.views import calculators, plan, rates

urlpatterns = [
    path("design/plan/", plan.plan, name="plan"),
    path("design/plan/preview/", plan.preview, name="plan_preview"),
    path("design/plan/upload/", import_page(TargetsImport), name="upload_targets"),
    path("design/rates/", rates.change_rates, name="change_rates"),
    path("design/calculators/", calculators.calculators, name="calculators"),
]
