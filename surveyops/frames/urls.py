from django.urls import path

from surveyops.frames import views

urlpatterns = [
    path("frame/", views.frame, name="frame"),
    path("frame/<int:file>/columns/", views.frame_columns, name="frame_columns"),
    path("frame/versions/<int:number>/", views.frame_table, name="frame_table"),
    path("controls/", views.controls, name="controls"),
]
