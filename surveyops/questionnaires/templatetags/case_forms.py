from dataclasses import dataclass

from django import template

from surveyops.fieldwork.history_words import name_of
from surveyops.fieldwork.models import DwellingUnit, SampledPerson
from surveyops.questionnaires.case_lists import Subject
from surveyops.questionnaires.endings import doubts_about
from surveyops.questionnaires.queries import Standing, forms_of, has_forms

register = template.Library()


@dataclass(frozen=True)
class Row:
    subject: Subject
    who: str
    standing: Standing
    doubts: list[str]


@register.simple_tag
def forms_in(case: Subject) -> list[Row]:
    """The forms of a case and of its persons. The caller has checked that the user may see it."""
    subjects: list[Subject] = [case]
    if not has_forms(case.study):
        return []
    if isinstance(case, DwellingUnit):
        own = SampledPerson.objects.filter(member__household__dwelling=case, deselected_by=None)
        subjects += own.select_related("member", "location__study")
    return [
        Row(
            subject,
            name_of(subject) if isinstance(subject, SampledPerson) and subject != case else "",
            each,
            list(doubts_about(each.interview)) if each.interview else [],
        )
        for subject in subjects
        for each in sorted(forms_of(subject), key=lambda each: not each.is_due)
    ]


@register.inclusion_tag("questionnaires/case_forms.html")
def case_forms(case: Subject) -> dict[str, list[Row]]:
    return {"rows": forms_in(case)}


@register.filter
def of_subject(rows: list[Row], subject: Subject | None) -> list[Row]:
    return [each for each in rows if each.subject == subject]


@register.filter
def stages_due(rows: list[Row]) -> set[str]:
    return {each.standing.form.stage for each in rows if each.standing.is_due}
