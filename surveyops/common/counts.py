"""A count with its noun, for a sentence that has several. With one count, use `ngettext`."""

from collections.abc import Callable

from django import template
from django.utils.formats import get_format
from django.utils.translation import ngettext

from surveyops.common.languages.speaking import is_translated

register = template.Library()

NOUNS: dict[str, Callable[[int], str]] = {
    "address": lambda n: ngettext("%(count)s address", "%(count)s addresses", n),
    "area": lambda n: ngettext("%(count)s area", "%(count)s areas", n),
    "case": lambda n: ngettext("%(count)s case", "%(count)s cases", n),
    "cluster": lambda n: ngettext("%(count)s cluster", "%(count)s clusters", n),
    "count": lambda n: ngettext("%(count)s count", "%(count)s counts", n),
    "degree of freedom": lambda n: ngettext(
        "%(count)s degree of freedom", "%(count)s degrees of freedom", n
    ),
    "domain": lambda n: ngettext("%(count)s domain", "%(count)s domains", n),
    "dwelling": lambda n: ngettext("%(count)s dwelling", "%(count)s dwellings", n),
    "file": lambda n: ngettext("%(count)s file", "%(count)s files", n),
    "hit": lambda n: ngettext("%(count)s hit", "%(count)s hits", n),
    "household": lambda n: ngettext("%(count)s household", "%(count)s households", n),
    "listing": lambda n: ngettext("%(count)s listing", "%(count)s listings", n),
    "location": lambda n: ngettext("%(count)s location", "%(count)s locations", n),
    "outcome": lambda n: ngettext("%(count)s outcome", "%(count)s outcomes", n),
    "person": lambda n: ngettext("%(count)s person", "%(count)s persons", n),
    "PSU": lambda n: ngettext("%(count)s PSU", "%(count)s PSUs", n),
    "replicate": lambda n: ngettext("%(count)s replicate", "%(count)s replicates", n),
    "respondent": lambda n: ngettext("%(count)s respondent", "%(count)s respondents", n),
    "row": lambda n: ngettext("%(count)s row", "%(count)s rows", n),
    "run": lambda n: ngettext("%(count)s run", "%(count)s runs", n),
    "screener": lambda n: ngettext("%(count)s screener", "%(count)s screeners", n),
    "segment": lambda n: ngettext("%(count)s segment", "%(count)s segments", n),
    "stratum": lambda n: ngettext("%(count)s stratum", "%(count)s strata", n),
    "study": lambda n: ngettext("%(count)s study", "%(count)s studies", n),
    "wave": lambda n: ngettext("%(count)s wave", "%(count)s waves", n),
    "year": lambda n: ngettext("%(count)s year", "%(count)s years", n),
}


def grouped(number: float, spelling: str = "") -> str:
    """1,200 in English. In other languages a thin space parts the thousands."""
    text = f"{number:,{spelling}}"
    return text.replace(",", get_format("THOUSAND_SEPARATOR")) if is_translated() else text


@register.filter
def how_many(count: float, noun: str) -> str:
    """Such as "1 case" and "1,200 cases". In a template: `{{ count|how_many:"case" }}`."""
    whole = round(count)
    return NOUNS[noun](whole) % {"count": grouped(whole)}
