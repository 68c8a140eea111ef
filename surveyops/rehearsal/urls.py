from django.urls import path

from surveyops.rehearsal import views

urlpatterns = [
    path("rehearsals/", views.rehearsals, name="rehearsals"),
    path("rehearsals/<int:number>/", views.rehearsal, name="rehearsal"),
    path("rehearsals/<int:number>/figures.json", views.figures, name="rehearsal_figures"),
    path("rehearsals/<int:number>/cancel/", views.cancel, name="cancel_rehearsal"),
]
