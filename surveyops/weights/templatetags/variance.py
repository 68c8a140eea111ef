from django import template

from surveyops.weights.forms import METHODS

register = template.Library()


@register.filter
def method_name(method: str) -> str:
    return str(METHODS[method])
