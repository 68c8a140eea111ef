from django.urls import path

from surveyops.registers.views import frame, sample

urlpatterns = [
    path("list/", frame.frame, name="list_frame"),
    path("list/<int:file>/columns/", frame.columns, name="list_columns"),
    path("list/rule/", frame.rule, name="list_rule"),
    path("list/sample/", sample.sample, name="list_sample"),
    path("list/settings/", sample.settings, name="list_settings"),
    path("list/states/<int:number>/", sample.rate, name="state_rate"),
]
