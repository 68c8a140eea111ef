from django.urls import path

from surveyops.records import views

urlpatterns = [
    path("log/", views.log, name="log"),
    path("erase/", views.erase, name="erase"),
]
