from django.urls import path

from surveyops.studies import views

urlpatterns = [
    path("design/", views.design, name="design"),
    path("design/file/", views.edit_study_file, name="edit_study_file"),
    path("design/study.toml", views.download_study_file, name="download_study_file"),
    path("staff/", views.staff, name="staff"),
    path("staff/<int:member>/remove/", views.remove_member, name="remove_member"),
]
