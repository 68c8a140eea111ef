"""Whose forms are due, and which answers a user may see."""

from dataclasses import dataclass

from django.db.models import Exists, OuterRef, Q, QuerySet
from django.utils.translation import gettext_lazy as _

from surveyops.accounts.models import User
from surveyops.common.prepared import Blank, Prepared
from surveyops.common.reading_once import read_once
from surveyops.design import Stage
from surveyops.fieldwork.models import IS_CASE, DwellingUnit, Outcome, Review, SampledPerson
from surveyops.fieldwork.queries import PURSUED, PURSUED_PERSON, cases_for, persons_for, reached
from surveyops.fieldwork.rules import stages
from surveyops.questionnaires.case_lists import Subject
from surveyops.questionnaires.models import (
    Attachment,
    FormVersion,
    Interview,
    Questionnaire,
    Revision,
)
from surveyops.studies.models import Role, Study

Subjects = QuerySet[DwellingUnit] | QuerySet[SampledPerson]

_OPEN = Q(location__closed_at=None, location__lost_at=None)
TO_REVIEW = _OPEN & Q(review="", complete=True)
SENT_BACK = _OPEN & Q(review=Review.RETURNED)
# What the list of interviews can be narrowed to.
STATES = {
    "waiting": (_("To review"), TO_REVIEW),
    "returned": (_("Sent back"), SENT_BACK),
    "unfinished": (_("Broken off"), Q(complete=False)),
    "approved": (_("Approved"), Q(review=Review.APPROVED)),
    "all": (_("All"), Q(pk__isnull=False)),
}


@Prepared
def _a_form(study: Blank) -> QuerySet[Questionnaire, int]:
    return Questionnaire.objects.filter(study=study).order_by().values_list("pk", flat=True)[:1]


@read_once
def has_forms(study: Study) -> bool:
    return bool(_a_form(study))


def forms_ever_published(study: Study) -> QuerySet[Questionnaire]:
    """With those that are retired, whose answers are kept and may still be on a device."""
    published = FormVersion.objects.exclude(published_at=None)
    return study.questionnaires.filter(pk__in=published.values("questionnaire"))


def published_forms(study: Study) -> QuerySet[Questionnaire]:
    """Those in use: published, and not retired."""
    names = [each.name for each in study.design.stages]
    return forms_ever_published(study).filter(stage__in=names, retired_at=None)


def cases_of(user: User, questionnaire: Questionnaire) -> Subjects:
    """The user's households or persons, as the form needs, whether or not it is due for them."""
    own = cases_for if questionnaire.is_of_households else persons_for
    return own(user, questionnaire.study)


def subjects_for(user: User, questionnaire: Questionnaire) -> Subjects:
    """Those of the user's own for whom the form is yet to be finished, or is sent back."""
    return cases_of(user, questionnaire).filter(due(questionnaire))


def _ended_unanswered(stage: Stage) -> list[str]:
    return [x.code for x in stage.dispositions if not (x.responded or stages.is_open(x))]


def due(form: Questionnaire) -> Q:
    """A refusal stays due, and so does a respondent whose outcome came without the answers."""
    if form.current is None:
        return Q(pk__in=[])
    design = form.study.design
    stage = design.any_stage(form.stage)
    if form.is_of_households:
        own = form.interviews.filter(dwelling=OuterRef("pk"))
        in_field = IS_CASE & Q(segment__location__lost_at=None, segment__location__closed_at=None)
        wanted = PURSUED & ~Q(disposition__in=_ended_unanswered(stage))
    else:
        own = form.interviews.filter(person=OuterRef("pk"))
        in_field = reached(design, stage) & Q(location__lost_at=None, location__closed_at=None)
        ended = Outcome.objects.filter(
            person=OuterRef("pk"), stage=stage.name, disposition__in=_ended_unanswered(stage)
        )
        wanted = PURSUED_PERSON & Q(~Exists(ended))
    unfinished = Q(~Exists(own.filter(Q(complete=True) | Q(review=Review.APPROVED))))
    return in_field & (wanted & unfinished | Q(Exists(own.filter(review=Review.RETURNED))))


@dataclass(frozen=True)
class Standing:
    """Where one form stands for one household or person."""

    form: Questionnaire
    interview: Interview | None
    is_due: bool


def forms_of(subject: Subject) -> list[Standing]:
    """The published forms that are due for a household or person, or that they have answered."""
    interviews = {each.questionnaire_id: each for each in subject.interviews.all()}
    itself = type(subject).objects.filter(pk=subject.pk)
    found = [
        Standing(
            form, interviews.get(form.pk), bool(form.offered) and itself.filter(due(form)).exists()
        )
        for form in subject.study.questionnaires.all()
        if form.is_of_households == isinstance(subject, DwellingUnit)
    ]
    return [each for each in found if each.is_due or each.interview]


def forms_due(subject: Subject) -> list[Questionnaire]:
    return [each.form for each in forms_of(subject) if each.is_due]


def interviews_for(user: User, study: Study) -> QuerySet[Interview]:
    """Those of the user's cases and persons. An analyst has none."""
    own = Q(dwelling__in=cases_for(user, study)) | Q(person__in=persons_for(user, study))
    return Interview.objects.filter(own, questionnaire__study=study).select_related(
        "questionnaire__study", "dwelling", "person", "location"
    )


def interviews_in(case: Subject) -> QuerySet[Interview]:
    """A dwelling's own and its persons', or those of a person from a list."""
    if isinstance(case, SampledPerson):
        own = Q(person=case)
    else:
        persons = SampledPerson.objects.filter(member__household__dwelling=case)
        own = Q(dwelling=case) | Q(person__in=persons)
    return Interview.objects.filter(own).select_related(
        "questionnaire__study", "dwelling", "person__member"
    )


def may_change(role: Role | None, interview: Interview) -> bool:
    """An approved interview is its supervisor's to change."""
    return interview.review != Review.APPROVED or role in (Role.ADMINISTRATOR, Role.SUPERVISOR)


def files_of(revision: Revision) -> dict[str, Attachment]:
    """By name, with those of earlier revisions, since an edit sends only what it changed."""
    earlier = revision.interview.revisions.filter(number__lte=revision.number)
    numbers = dict(earlier.values_list("key", "number"))
    found = revision.interview.study.attachments.filter(key__in=numbers).select_related("file")
    return {each.name: each for each in sorted(found, key=lambda x: (numbers[x.key], x.name))}


def respondents_without_answers(study: Study) -> dict[Questionnaire, list[str]]:
    """By published form, the codes of its stage's respondents who have no answers to it."""
    found = {}
    for form in published_forms(study):
        responses = study.design.any_stage(form.stage).responses
        responded: Subjects
        if form.is_of_households:
            responded = DwellingUnit.objects.filter(
                IS_CASE,
                segment__location__study=study,
                segment__location__lost_at=None,
                disposition__in=responses,
            )
        else:
            responded = SampledPerson.objects.filter(
                location__study=study,
                location__lost_at=None,
                deselected_by=None,
                outcomes__stage=form.stage,
                outcomes__disposition__in=responses,
            )
        lacking = responded.exclude(interviews__questionnaire=form).order_by("code")
        if codes := list(lacking.values_list("code", flat=True)):
            found[form] = codes
    return found
