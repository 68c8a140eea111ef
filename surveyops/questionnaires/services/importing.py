"""Recording the answers in another server's export: all of them, or none."""

from django.db.models import Count, Max
from django.utils.translation import gettext as _

from surveyops.accounts.models import User
from surveyops.common.errors import Forbidden
from surveyops.common.progress import counting
from surveyops.fieldwork.services.visits import Visit
from surveyops.files.services import store
from surveyops.imports.locking import checked_and_locked
from surveyops.questionnaires.import_plans import Asked, Plan, refuse
from surveyops.questionnaires.models import Questionnaire, Revision, Source
from surveyops.questionnaires.services.answers import Filled, record_answers
from surveyops.questionnaires.services.form_settings import mark_personal
from surveyops.studies.models import Study
from tabular import InputError
from tabular.problems import Problem
from xforms.schema import CASE_QUESTION
from xforms.server_exports import ServerExport


def import_answers(*, actor: User, form: Questionnaire, export: ServerExport, asked: Asked) -> Plan:
    def check(study: Study) -> Plan:
        return Plan(actor, form, export, asked)

    def state() -> object:
        revisions = Revision.objects.filter(interview__questionnaire=form)
        return revisions.aggregate(Count("pk"), Max("pk")), form.study.attachments.count()

    with checked_and_locked(form.study, actor, check, state=state, share=0.3) as (study, plan):
        _record(actor, study, plan)
    return plan


def _record(actor: User, study: Study, plan: Plan) -> None:
    form, export, asked, problems = plan.form, plan.export, plan.asked, []
    # Locations are locked in the order of their codes.
    steps = sorted((x for x in plan.steps if x.xml), key=lambda x: x.subject.location.code)
    for step in counting(steps, _("Saving")):
        reason = _("Changed on the team's own server") if step.replaces else ""
        filled = Filled(
            step.key,
            step.version,
            step.xml,
            source=Source.IMPORT,
            replaces=step.replaces,
            reason=reason,
        )
        try:
            record_answers(actor=actor, subject=step.subject, filled=filled, visit=Visit(step.at))
        except Forbidden:
            raise
        except InputError as refusal:
            problems.append(Problem(step.row, asked.case, step.subject.code, str(refusal)))
    refuse(problems)
    # A public data release hides the cases' codes, so no answer may give them away.
    for question in (each.question_in(asked.case) for each in plan.readers.values()):
        if question and question.name != CASE_QUESTION and not form.is_personal(question):
            form = mark_personal(actor=actor, form=form, name=question.name, personal=True)
    for step in plan.steps:
        for name, path in step.files.items():
            assert export.archive
            content = export.archive.read(path)
            file = store(study=study, name=f"attachment of {step.subject}", content=content)
            study.attachments.create(key=step.key, name=name, file=file)
