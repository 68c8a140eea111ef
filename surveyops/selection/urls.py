from django.urls import path

from surveyops.selection import views

urlpatterns = [
    path("selection/", views.selection, name="selection"),
    path("selection/psus/", views.draw_psus, name="draw_psus"),
    path("selection/segments/", views.draw_segments, name="draw_segments"),
    path("draws/<int:pk>/", views.draw, name="draw"),
]
