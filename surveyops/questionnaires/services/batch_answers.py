"""Many first interviews at once, for imports: checked with no lock, then written together.

They leave the records that `record_answers` would. Anything less plain goes through that.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from django.db import transaction
from django.db.models import F, Q
from django.utils import timezone

from surveyops.accounts.models import User
from surveyops.common.services.rows import as_time, as_uuid, insert_values
from surveyops.design import Values
from surveyops.fieldwork.models import IS_CASE, DwellingUnit, Outcome
from surveyops.fieldwork.queries import reached
from surveyops.fieldwork.services import batches
from surveyops.fieldwork.services.locks import lock_to_key_in
from surveyops.fieldwork.services.visits import Visit
from surveyops.log.actions import Action
from surveyops.log.services import audit
from surveyops.questionnaires import endings
from surveyops.questionnaires.case_lists import Subject
from surveyops.questionnaires.models import Interview, Questionnaire, Revision
from surveyops.questionnaires.services.answers import Filled, as_logged, check_xml
from surveyops.selection.models import Location
from tabular import InputError

REVISION = ("interview", "version", "key", "xml", "source", "at")


class SoFar(NamedTuple):
    """All that a subject's first answers to a form depend on.

    `interviews` are the stage's others, each as its form, latest revision and whether complete.
    """

    outcome: str
    values: Values
    interviews: list[tuple[int, int, bool]]


@dataclass(frozen=True)
class FirstAnswers:
    subject: Subject
    filled: Filled
    visit: Visit
    so_far: SoFar
    said: audit.Details
    ending: batches.FirstOutcome | batches.FirstScreener | None = None


class Batch:
    """Of whole interviews with one form, in one location."""

    def __init__(self, actor: User, form: Questionnaire, location: Location) -> None:
        self.actor, self.form, self.location = actor, form, location
        self.design = form.study.design
        self.stage = self.design.any_stage(form.stage)
        self.link = "dwelling" if form.is_of_households else "person"
        self.deciding = endings.deciding_forms(form.study, self.stage)
        self.ready: list[FirstAnswers] = []

    def check(self, given: Sequence[tuple[Subject, Filled, Visit]]) -> None:
        """Make ready those that are plain. A fault is left for `record_answers` to report."""
        unanswered, others = self._unanswered(), self._other_answers()
        for subject, filled, visit in given:
            if (so_far := unanswered.get(subject.pk)) is None or filled.replaces:
                continue
            said = audit.details(f"{subject} {self.form}", after=as_logged(1, complete=True))
            try:
                visit.check(self.actor, self.form.study)
                check_xml(subject, filled)
                first = FirstAnswers(subject, filled, visit, so_far, said)
                self.ready += self._with_ending(first, others[subject.pk])
            except InputError:
                continue

    def _with_ending(self, first: FirstAnswers, others: list[Revision]) -> list[FirstAnswers]:
        """Nothing if it would change an outcome, or could close doors that open in turn."""
        design, stage, so_far, filled = self.design, self.stage, first.so_far, first.filled
        ended = stage.disposition(so_far.outcome) if so_far.outcome else None
        if ended and (not ended.responded or ended == endings.partial_outcome(design, stage)):
            return []
        if not endings.forms_end(design, stage):
            return [first]
        done = {self.form.pk, *(form for form, _latest, whole in so_far.interviews if whole)}
        outcome = endings.outcome_given(stage, ended, finished=endings.finish(self.deciding, done))
        new = Revision(version=filled.version, xml=filled.xml, complete=True)
        before, now = (
            endings.taken_from(design, stage, x).values for x in (others, [*others, new])
        )
        values = endings.values_after(design, stage, so_far.values, before=before, now=now)
        if outcome is None or values is None or (ended and values == so_far.values):
            return [first]
        if ended or so_far.values:
            return []
        ending: batches.FirstOutcome | batches.FirstScreener
        if not isinstance(first.subject, DwellingUnit):
            ending = batches.FirstOutcome.checked(first.subject, stage, outcome.code, values)
        elif design.dwellings.until_complete:
            return []
        else:
            ending = batches.FirstScreener.checked(first.subject, outcome.code, values=values)
        return [replace(first, ending=replace(ending, visit=first.visit))]

    def _unanswered(self) -> dict[int, SoFar]:
        """By id, the subjects who can take first answers."""
        location, voided = self.location, self.location.voidings.values("case")
        if self.form.is_of_households:
            cases = DwellingUnit.objects.filter(IS_CASE, segment__location=location)
            cases = cases.exclude(Q(code__in=voided) | Q(not_found=True)).order_by()
            rows = cases.values_list("pk", "disposition", "household__values")
            found = {pk: SoFar(code, values or {}, []) for pk, code, values in rows}
        else:
            home = "member__household__dwelling"
            persons = location.persons.filter(reached(self.design, self.stage)).order_by()
            persons = persons.filter(**{f"{home}__deselected_by": None})
            persons = persons.exclude(Q(code__in=voided) | Q(**{f"{home}__code__in": voided}))
            found = {pk: SoFar("", {}, []) for pk in persons.values_list("pk", flat=True)}
            ended = Outcome.objects.filter(person__location=location, stage=self.stage.name)
            for pk, code, values in ended.values_list("person", "disposition", "values"):
                if pk in found:
                    found[pk] = SoFar(code, values, [])
        held = location.interviews.filter(questionnaire__stage=self.stage.name)
        for pk, form, *state in held.values_list(self.link, "questionnaire", "latest", "complete"):
            if form == self.form.pk:
                found.pop(pk, None)
            elif pk in found:
                found[pk].interviews.append((form, state[0], state[1]))
        return found

    def _other_answers(self) -> dict[int, list[Revision]]:
        """By subject, the standing answers to the stage's other forms, if an outcome takes any."""
        found: dict[int, list[Revision]] = defaultdict(list)
        if endings.attributes_at(self.design, self.stage):
            held = self.location.interviews.filter(questionnaire__stage=self.stage.name)
            others = held.exclude(questionnaire=self.form)
            standing = Revision.objects.filter(interview__in=others, number=F("interview__latest"))
            named = standing.annotate(of=F(f"interview__{self.link}")).prefetch_related("version")
            for each in named.order_by("pk"):
                found[each.of].append(each)
        return found

    @transaction.atomic
    def enter(self) -> set[Subject]:
        """Record those that nobody has touched since they were checked, and say who they are."""
        if not self.ready:
            return set()
        actor, location = self.actor, self.location
        try:
            lock_to_key_in(location, actor=actor)
        except InputError:
            return set()
        unanswered = self._unanswered()
        ready = [each for each in self.ready if unanswered.get(each.subject.pk) == each.so_far]
        self._write(ready)
        if ended := [x.ending for x in ready if isinstance(x.ending, batches.FirstOutcome)]:
            batches.enter_outcomes(actor=actor, location=location, stage=self.stage, endings=ended)
        if homes := [x.ending for x in ready if isinstance(x.ending, batches.FirstScreener)]:
            batches.enter_screeners(actor=actor, location=location, screeners=homes)
        return {each.subject for each in ready}

    def _write(self, ready: Sequence[FirstAnswers]) -> None:
        ids = insert_values(
            Interview,
            (self.link,),
            [(each.subject.pk,) for each in ready],
            questionnaire=self.form.pk,
            location=self.location.pk,
            latest=1,
            complete=True,
        )
        now = timezone.now()
        rows = [
            (
                *(pk, each.filled.version.pk, as_uuid(each.filled.key), each.filled.xml),
                *(str(each.filled.source), as_time(each.visit.at or now)),
            )
            for pk, each in zip(ids, ready, strict=True)
        ]
        insert_values(Revision, REVISION, rows, number=1, complete=True, by=self.actor.pk)
        said = zip(ids, (each.said for each in ready), strict=True)
        made = audit.entries(Action.RECORD_ANSWERS, Interview, said, self.actor, self.location)
        audit.log_all(made)
