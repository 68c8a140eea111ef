from django.urls import path

from surveyops.records import views

urlpatterns = [
    path("log/", views.log, name="log"),
    path("log/accounts/", views.accounts_log, name="accounts_log"),
    path("erase/", views.erase, name="erase"),
]
