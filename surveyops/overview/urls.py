from django.urls import path

from surveyops.accounts.languages import choose_language
from surveyops.designer.views.studies import new_study
from surveyops.overview import search_pages, theme, views
from surveyops.practice.views import new_practice_study

urlpatterns = [
    path("", views.home, name="home"),
    path("healthz", views.health, name="health"),
    path("search/", search_pages.in_every_study, name="search_all"),
    path("theme/", theme.choose_theme, name="theme"),
    path("language/", choose_language, name="language"),
    path("new-study/", new_study, name="new_study"),
    path("new-practice-study/", new_practice_study, name="new_practice_study"),
    path("studies/<slug:code>/", views.study, name="study"),
    path("studies/<slug:code>/search/", search_pages.in_study, name="search"),
    path(
        "studies/<slug:code>/doubtful-interviewers/",
        views.doubtful_interviewers,
        name="doubtful_interviewers",
    ),
    path("studies/<slug:code>/area-figures/", views.area_figures, name="area_figures"),
    path("studies/<slug:code>/verify/", views.verify, name="verify"),
]
