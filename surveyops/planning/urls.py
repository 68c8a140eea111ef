from django.urls import path

from surveyops.planning.views import calculators, plan, rates, upload

urlpatterns = [
    path("design/plan/", plan.plan, name="plan"),
    path("design/plan/preview/", plan.preview, name="plan_preview"),
    path("design/plan/upload/", upload.upload, name="upload_targets"),
    path("design/plan/domains.csv", upload.template, name="targets_template"),
    path("design/rates/", rates.change_rates, name="change_rates"),
    path("design/calculators/", calculators.calculators, name="calculators"),
]
