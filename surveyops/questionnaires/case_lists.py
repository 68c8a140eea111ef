"""What a form is told of its case: the columns of the list of cases.

Devices get this list, so it never has a probability or a number that decides a selection.
"""

from collections.abc import Iterable

import pandas as pd
from django.db.models import QuerySet, prefetch_related_objects
from django.utils.translation import gettext as _

from surveyops.common.languages.speaking import in_english
from surveyops.design import SCREENER, Design
from surveyops.design.attributes import Attribute
from surveyops.fieldwork.models import DwellingUnit, SampledPerson
from surveyops.questionnaires.models import Questionnaire
from tabular.values import as_text
from xforms.prefill import Column

Subject = DwellingUnit | SampledPerson

OF_EVERY_CASE = ("name", "label", "code", "address", "location")


def number_of(attribute: Attribute) -> str:
    return "" if attribute.choices else "decimal" if attribute.decimals else "integer"


def columns_of(design: Design, stage: str) -> list[Column]:
    """`name` and `label` are ODK's words for a choice's value and its text."""
    columns = [
        Column("name", _("The case's code, under ODK's name for it")),
        Column("label", _("The case's code, name and address, in one line")),
        Column("code", _("The case's code")),
        Column("address", _("The address")),
        Column("location", _("The location's code")),
    ]
    attributes = design.household_attributes
    if stage != SCREENER:
        columns += [
            Column("person_name", _("The person's name")),
            Column("line", _("The person's line in the roster"), number="integer"),
            Column("dwelling", _("The dwelling's code")),
        ]
        attributes = [*attributes, *design.attributes_of(SCREENER)]
    ours = {each.name for each in columns}
    return columns + [
        Column(each.name, each.label, each.choices, number_of(each))
        for each in attributes
        if each.name not in ours
    ]


def columns_known(design: Design, stage: str) -> list[str]:
    return [each.name for each in columns_of(design, stage)]


def known_of(subject: Subject) -> dict[str, object]:
    own: dict[str, object] = {}
    if isinstance(subject, DwellingUnit):
        household = getattr(subject, "household", None)
    else:
        member, household = subject.member, subject.member.household
        own = {"person_name": member.name, "line": member.line, "dwelling": subject.dwelling}
        own = member.values | own
    label = ", ".join(
        filter(None, [subject.code, str(own.get("person_name", "")), subject.address])
    )
    every = (subject.code, label, subject.code, subject.address, subject.location.code)
    return (
        (household.values if household else {}) | own | dict(zip(OF_EVERY_CASE, every, strict=True))
    )


@in_english()
def case_list(questionnaire: Questionnaire, subjects: Iterable[Subject]) -> pd.DataFrame:
    """One query for a queryset, and a few for a list, however many the cases."""
    if questionnaire.is_of_households:
        related = ("household", "segment__location")
    else:
        related = ("member__household__dwelling", "location")
    if isinstance(subjects, QuerySet):
        subjects = subjects.select_related(*related)
    else:
        prefetch_related_objects(subjects := list(subjects), *related)
    columns = columns_known(questionnaire.study.design, questionnaire.stage)
    rows = [[as_text(known.get(name)) for name in columns] for known in map(known_of, subjects)]
    return pd.DataFrame(rows, columns=columns, dtype="str")
