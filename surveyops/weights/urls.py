from django.urls import path

from surveyops.weights import views

urlpatterns = [
    path("weights/", views.weights, name="weights"),
    path("weights/start/", views.start, name="start_weighting"),
    path("runs/<int:number>/", views.run, name="run"),
    path("runs/<int:number>/<name>", views.run_file, name="run_file"),
    path("releases/", views.releases, name="releases"),
    path("releases/<int:number>/<name>", views.release_file, name="release_file"),
]
