from django.urls import path

from surveyops.frames import views

urlpatterns = [
    path("frame/", views.frame, name="frame"),
    path("frame/<int:file>/columns/", views.frame_columns, name="frame_columns"),
    path("controls/", views.controls, name="controls"),
]
