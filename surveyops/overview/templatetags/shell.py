"""What stands around every page: the masthead, and a study's navigation."""

from functools import cache
from typing import Any

from django import template
from django.http import HttpRequest
from django.templatetags.static import static
from django.urls import reverse
from django.utils.html import format_html
from django.utils.translation import get_language

from surveyops.common.languages.speaking import language_of_labels
from surveyops.manual.links import help_address
from surveyops.overview import theme
from surveyops.overview.last_study import last_study
from surveyops.overview.navigation import Navigation, navigation_of
from surveyops.overview.search import SEARCHING
from surveyops.roles.access import StudyRequest, studies_for
from surveyops.studies.models import Study

register = template.Library()
register.simple_tag(last_study)
register.simple_tag(help_address)


@register.simple_tag
@cache
def icon(name: str) -> str:
    picture = f"{static('surveyops/icons.svg')}#{name}"
    return format_html('<svg class="icon" aria-hidden="true"><use href="{}"/></svg>', picture)


@register.simple_tag
def navigation(request: StudyRequest) -> Navigation:
    return navigation_of(request.study, request.role, request.path)


@register.filter
def wording(study: Study) -> str:
    """For the key of a `{% cache %}` whose fragment is made from a study's design."""
    return f"{get_language()} {language_of_labels()} {study.code} {study.definition}"


@register.simple_tag
def search_address(request: StudyRequest) -> str:
    """Where the search box leads. It is empty for someone who may see no case."""
    if hasattr(request, "role"):
        return request.study.url("search") if request.role in SEARCHING else ""
    return reverse("search_all") if studies_for(request.user, *SEARCHING).exists() else ""


@register.simple_tag
def themes(request: HttpRequest) -> list[tuple[str, Any, bool]]:
    chosen = request.COOKIES.get(theme.COOKIE, "device")
    return [(name, label, name == chosen) for name, label in theme.THEMES.items()]
