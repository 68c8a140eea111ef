"""Every page that an interviewer or a supervisor can open, in a made-up language."""

import re

import pytest

from surveyops.accounts.models import User
from surveyops.fieldwork.models import DwellingUnit, HouseholdMember
from tests.catalogues.reach import field_routes
from tests.languages import english_in
from tests.surveyops.overview.test_access import real_arguments, site

__all__ = ["site"]
# A decimal comma or a thin space where a browser reads a number.
LOCAL_NUMBER = re.compile(
    r'\b(?:x|y|[xy][12]|c[xy]|r|width|height|value|max|min)="-?\d+[,\u202f\u066b]\d+%?"'
)


def data_of(study):
    """What users typed, and so is shown as it is."""
    design = study.design
    yield from (study.name, study.code, study.time_zone)
    # The form's title and question, and a token's name.
    yield from ("Health", "Remarks", "test 1")
    yield from User.objects.values_list("username", flat=True)
    yield from DwellingUnit.objects.values_list("street", flat=True)
    yield from HouseholdMember.objects.values_list("name", flat=True)
    yield from (each.name for each in design.domains)
    yield from study.psus.values_list("stratum", flat=True)
    yield from study.psus.values_list("name", flat=True)


@pytest.mark.slow
def test_no_page_for_field_staff_has_english_or_a_local_number(site, pseudo_language):
    arguments, found, seen = real_arguments(site), {}, set()
    data = set(filter(None, data_of(site.study)))
    User.objects.update(language=pseudo_language)
    site.callers["anonymous"].cookies["language"] = pseudo_language
    for route in field_routes():
        for who in sorted({"anonymous", "interviewer", "supervisor"} & route.admitted()):
            # An empty form shows its errors.
            for method in ("get", "post"):
                page = site.callers[who].ask(method, route.template % arguments(route)).text
                if "<html" in page and route.name != "field":
                    assert f'<html lang="{pseudo_language}" dir="rtl">' in page, route.name
                    seen.add(route.name)
                    for text in (*english_in(page, data), *LOCAL_NUMBER.findall(page)):
                        found.setdefault(text, route.name)
    assert not found, "\n".join(f"{name}: {text}" for text, name in found.items())
    assert seen >= {"login", "study", "case", "progress", "submission", "answers", "segment"}
