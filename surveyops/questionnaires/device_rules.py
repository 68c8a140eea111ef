"""The sections of a bundle from which a device works out the outcome that answers give."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress

from django.db.models import Q

from surveyops.common.errors import Refusal
from surveyops.design import Design
from surveyops.fieldwork.sections import Scope, Section
from surveyops.questionnaires.endings import attributes_at, value_of
from surveyops.questionnaires.models import FormVersion, Revision
from surveyops.questionnaires.queries import published_forms
from surveyops.selection.procedures import Record


def _takes(design: Design, version: FormVersion) -> Iterator[Record]:
    stage = design.any_stage(version.questionnaire.stage)
    wanted = {each.name: each for each in attributes_at(design, stage)}
    for question in version.schema.questions:
        if not question.repeat and (attribute := wanted.get(question.name.lower())):
            choices = {}
            for each in question.choices:
                with suppress(Refusal):
                    choices[each.name] = value_of(attribute, question, each.name)
            yield {"path": question.path, "attribute": attribute.name, "choices": choices}


def _form_rules(scope: Scope) -> Record:
    """For every version, since a device may hold a draft of an earlier one."""
    versions = FormVersion.objects.filter(questionnaire__in=published_forms(scope.study))
    versions = versions.order_by("questionnaire", "number")
    rules: Record = {}
    for each in versions.exclude(published_at=None).select_related("questionnaire"):
        form = each.questionnaire
        own = rules.setdefault(form.code, {"stage": form.stage, "takes": {}})
        own["offered"] = not each.schema.for_import
        own["takes"][str(each.number)] = list(_takes(scope.study.design, each))
    return rules


def _broken_off(scope: Scope) -> Record:
    own = Q(interview__dwelling__in=scope.case_ids) | Q(interview__person__in=scope.person_ids)
    stages = defaultdict(set)
    for dwelling, person, stage in Revision.objects.filter(own, partial=True).values_list(
        "interview__dwelling__code", "interview__person__code", "interview__questionnaire__stage"
    ):
        stages[dwelling or person].add(stage)
    return {code: sorted(names) for code, names in stages.items()}


ENDING_SECTIONS = {
    "form_rules": Section(
        "By form, its stage and the questions that give attributes.", _form_rules
    ),
    "broken_off": Section(
        "By household or person, the stages whose partial outcome came from a form.", _broken_off
    ),
}
