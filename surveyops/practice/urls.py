from django.urls import path

from surveyops.practice import views

urlpatterns = [
    path("practice/step/", views.step, name="practice_step"),
    path("practice/example/", views.example, name="practice_example"),
    path("practice/field-app/", views.open_app, name="practice_app"),
]
