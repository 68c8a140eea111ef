"""Recording the answers in another server's export: all of them, or none."""

from collections import defaultdict

from django.utils.translation import gettext as _

from surveyops.accounts.models import User
from surveyops.common.errors import Forbidden
from surveyops.common.progress import counting, part
from surveyops.fieldwork.services.visits import Visit
from surveyops.files.services import FilesAhead
from surveyops.imports.locking import checked_and_locked
from surveyops.questionnaires.import_plans import Asked, Plan, Step, refuse
from surveyops.questionnaires.models import Questionnaire, Source
from surveyops.questionnaires.services.answers import Filled, record_answers
from surveyops.questionnaires.services.batch_answers import Batch
from surveyops.questionnaires.services.form_settings import mark_personal
from surveyops.selection.models import Location
from surveyops.studies.models import Study
from tabular import InputError
from tabular.problems import Problem
from xforms.schema import CASE_QUESTION
from xforms.server_exports import ServerExport


def import_answers(*, actor: User, form: Questionnaire, export: ServerExport, asked: Asked) -> Plan:
    def check(study: Study) -> _Prepared:
        with part(0, 0.5):
            plan = Plan(actor, form, export, asked)
        with part(0.5, 1):
            return _Prepared(actor, plan, files)

    with (
        FilesAhead(form.study) as files,
        checked_and_locked(form.study, actor, check, is_stale=_Prepared.is_stale) as (
            _study,
            ready,
        ),
    ):
        ready.record()
    return ready.plan


class _Prepared:
    """A plan, with all of its work done that needs no lock."""

    def __init__(self, actor: User, plan: Plan, files: FilesAhead) -> None:
        self.actor, self.plan, self.files = actor, plan, files
        by_location: dict[Location, list[Step]] = defaultdict(list)
        # Locations are locked in the order of their codes.
        for step in sorted((x for x in plan.steps if x.xml), key=lambda x: x.subject.location.code):
            by_location[step.subject.location].append(step)
        self.batches: list[tuple[Batch, list[Step]]] = []
        attached = [(step, *file) for step in plan.steps for file in step.files.items()]
        share = 0.5 if attached else 1
        for location, steps in counting(by_location.items(), _("Checking the rows"), 0, share):
            batch = Batch(actor, plan.form, location)
            batch.check([(step.subject, _filled(step), Visit(step.at)) for step in steps])
            self.batches.append((batch, steps))
        self.attachments = []
        for step, name, path in counting(attached, _("Writing the files"), share):
            assert plan.export.archive
            file = files.put(f"attachment of {step.subject}", plan.export.archive.read(path))
            self.attachments.append((step.key, name, file))

    def is_stale(self) -> bool:
        return self.plan.is_stale()

    def record(self) -> None:
        actor, plan, form, problems = self.actor, self.plan, self.plan.form, []
        for turn, (batch, steps) in enumerate(counting(self.batches, _("Saving"))):
            entered = batch.enter()
            others = [each for each in steps if each.subject not in entered]
            shares = (each / len(self.batches) for each in (turn, turn + 1))
            for step in counting(others, _("Saving"), *shares):
                problems += self._record_one(step)
        refuse(problems)
        # A public data release hides the cases' codes, so no answer may give them away.
        for question in (each.question_in(plan.asked.case) for each in plan.readers.values()):
            if question and question.name != CASE_QUESTION and not form.is_personal(question):
                form = mark_personal(actor=actor, form=form, name=question.name, personal=True)
        for key, name, file in self.attachments:
            form.study.attachments.create(key=key, name=name, file=self.files.record(file))

    def _record_one(self, step: Step) -> list[Problem]:
        subject, visit = step.subject, Visit(step.at)
        try:
            record_answers(actor=self.actor, subject=subject, filled=_filled(step), visit=visit)
        except Forbidden:
            raise
        except InputError as refusal:
            return [Problem(step.row, self.plan.asked.case, subject.code, str(refusal))]
        return []


def _filled(step: Step) -> Filled:
    reason = _("Changed on the team's own server") if step.replaces else ""
    return Filled(
        step.key,
        step.version,
        step.xml,
        source=Source.IMPORT,
        replaces=step.replaces,
        reason=reason,
    )
