"""What a household's or person's answers mean for the outcome of their stage."""

from collections.abc import Collection, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field

from django.db.models import F, QuerySet
from django.utils.translation import gettext as _

from surveyops.common.errors import Refusal
from surveyops.design import SCREENER, Attribute, Design, Disposition, Stage, Values
from surveyops.design.attributes import Value
from surveyops.fieldwork.inbox.ordering import ending_of
from surveyops.questionnaires.case_lists import Subject
from surveyops.questionnaires.models import Interview, Questionnaire, Revision
from surveyops.questionnaires.queries import published_forms
from surveyops.studies.models import Study
from xforms.markup import plain_label
from xforms.schema import Question


def forms_end(design: Design, stage: Stage) -> bool:
    """Where there are rosters, it is the roster that completes a screener."""
    return stage.name != SCREENER or not design.has_persons


def completed_outcome(stage: Stage) -> Disposition:
    return next((each for each in stage.dispositions if each.aapor == "I"), stage.completed)


def partial_outcome(design: Design, stage: Stage) -> Disposition | None:
    """The one that breaking off can record."""
    partial = (each for each in stage.dispositions if each.aapor == "P")
    return next(partial, None) if forms_end(design, stage) else None


def outcome_of(subject: Subject, stage: Stage) -> Disposition | None:
    ended = ending_of(subject, stage.name)
    return ended[0].disposition if ended else None


def revisions_at(subject: Subject, stage: Stage) -> QuerySet[Revision]:
    own = subject.interviews.filter(questionnaire__stage=stage.name)
    return Revision.objects.filter(interview__in=own).select_related("version")


def deciding_forms(study: Study, stage: Stage) -> list[Questionnaire]:
    """Interviewers cannot fill a form that is only for importing, so they never wait for one."""
    forms = list(published_forms(study).filter(stage=stage.name))
    return [each for each in forms if len(forms) > 1 and each.offered] or forms


def only_adds_answers(form: Questionnaire) -> bool:
    """Such as a laboratory's results, which do not show that anyone was interviewed."""
    if form.offered or not form.current:
        return False
    return form not in deciding_forms(form.study, form.study.design.any_stage(form.stage))


def all_complete(subject: Subject, stage: Stage) -> bool:
    done = subject.interviews.filter(questionnaire__stage=stage.name, complete=True)
    finished = set(done.values_list("questionnaire", flat=True))
    return bool(finished) and finish(deciding_forms(subject.study, stage), finished)


def finish(deciding: Iterable[Questionnaire], complete: Collection[int]) -> bool:
    """Whether the forms that are `complete`, given by their ids, finish their stage."""
    return all(each.pk in complete for each in deciding)


def outcome_given(stage: Stage, ended: Disposition | None, *, finished: bool) -> Disposition | None:
    """A response that is on record stands."""
    if ended and ended.responded:
        return ended
    return completed_outcome(stage) if finished else None


def attributes_at(design: Design, stage: Stage) -> list[Attribute]:
    if stage.name != SCREENER:
        return design.attributes_of(stage.name)
    return [] if design.has_persons else design.household_attributes


@dataclass(frozen=True)
class Taken:
    """A stage's attributes, from the answers of the same names. `faults` say which did not fit."""

    values: dict[str, Value] = field(default_factory=dict)
    faults: list[str] = field(default_factory=list)


def taken_from_answers(subject: Subject, stage: Stage) -> Taken:
    if not attributes_at(design := subject.study.design, stage):
        return Taken()
    standing = revisions_at(subject, stage).filter(number=F("interview__latest"))
    return taken_from(design, stage, standing.order_by("pk"))


def taken_from(design: Design, stage: Stage, revisions: Iterable[Revision]) -> Taken:
    """Of two answers with one name, the later is taken."""
    taken = Taken()
    if not (wanted := {each.name: each for each in attributes_at(design, stage)}):
        return taken
    for revision in revisions:
        for path, text in revision.answers.values.items():
            question = revision.version.schema.by_path[path]
            if text and (attribute := wanted.get(question.name.lower())):
                try:
                    taken.values[attribute.name] = value_of(attribute, question, text)
                except Refusal as fault:
                    taken.faults.append(str(fault))
    return taken


def values_after(
    design: Design, stage: Stage, saved: Values, *, before: Values, now: Values
) -> Values | None:
    """Only an answer that changed replaces what is `saved`, so a correction by hand stands.

    None if a required one is missing. The answers are then kept, and the outcome waits.
    """
    values = dict(saved)
    for each in attributes_at(design, stage):
        name = each.name
        if name in now and (now[name] != before.get(name) or name not in values):
            values[name] = now[name]
        elif name in before and name not in now and not each.required:
            values.pop(name, None)
        if each.required and name not in values:
            return None
    return values


def value_of(attribute: Attribute, question: Question, text: str) -> Value:
    """A choice is known by its name or, failing that, by its label."""
    if question.kind == "decimal":
        # In XML, 1.250 is never a thousand and more.
        with suppress(ValueError):
            text = repr(float(text))
    labels = [x for each in question.choices if each.name == text for x in each.labels.values()]
    for each in (text, *map(plain_label, labels)) if attribute.choices else ():
        with suppress(Refusal):
            return attribute.clean(each)
    return attribute.clean(text)


def doubts_about(interview: Interview) -> Iterator[str]:
    """Where the answers and the outcome disagree, for whoever reads either."""
    subject, design = interview.subject, interview.study.design
    stage = design.any_stage(interview.questionnaire.stage)
    ended = outcome_of(subject, stage)
    if ended and not ended.responded:
        yield _(
            "The outcome is '%(outcome)s', so these are not a respondent's answers. They stay on "
            "record."
        ) % {"outcome": ended.label}
        return
    taken = taken_from_answers(subject, stage)
    for fault in taken.faults:
        yield _("An answer was not copied to the outcome. %(fault)s") % {"fault": fault}
    if not ended and forms_end(design, stage) and all_complete(subject, stage):
        yield _("The answers are saved, but the case has no outcome. Record it on the case's page.")
        for each in attributes_at(design, stage):
            if each.required and each.name not in taken.values:
                yield _("The outcome needs '%(label)s', which the answers lack.") % vars(each)
