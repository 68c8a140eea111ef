"""Starting a practice study, and giving it its synthetic inputs."""

from django.db import transaction
from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from surveyops.accounts.models import User
from surveyops.common.errors import Refusal
from surveyops.common.progress import reached
from surveyops.design.study_file import StudyFile
from surveyops.designer.services.designs import create_study
from surveyops.files.services import store
from surveyops.frames.services.boundaries import import_boundaries
from surveyops.frames.services.controls import import_controls
from surveyops.frames.shape_matching import ShapeChoices
from surveyops.imports import services as imports
from surveyops.imports.import_kinds import Source
from surveyops.practice import examples
from surveyops.practice.guards import require_practice
from surveyops.practice.worlds import frame_files, invented_world
from surveyops.questionnaires.services.forms import add_version, publish_version
from surveyops.rehearsal.frame_files import BOUNDARIES, file_name
from surveyops.rehearsal.questionnaire import FORM_ID
from surveyops.rehearsal.settings import sized
from surveyops.studies.models import Study
from tabular.errors import collected_warnings, some


def create_practice_study(
    *, actor: User, code: str, name: str, design: StudyFile, seed: int | None = None
) -> Study:
    """Its design is scaled down as the demo's is, to suit a small invented population."""
    small = sized(design, full=False)
    return create_study(actor=actor, code=code, name=name, design=small, seed=seed, synthetic=True)


def use_frame(*, actor: User, study: Study) -> str:
    require_practice(actor, study)
    if study.design_locked:
        raise Refusal(
            _("The sample is drawn, so the frame cannot be replaced."), reason="design_locked"
        )
    reached(0.1, _("Inventing the population"))
    world = invented_world(study)
    tables, said = frame_files(world), []
    contents = examples.frame_contents(world, tables)
    stored = {name: store(study=study, name=name, content=each) for name, each in contents.items()}
    reached(0.4, _("Importing the frame"))
    for each in tables:
        kind, source = each.kind(actor, study, **each.subject), stored[file_name(each.name)]
        said.append(imports.commit(kind=kind, source=Source(source), choices=each.choices).message)
    if BOUNDARIES in stored:
        reached(0.7, _("Importing the boundaries"))
        import_boundaries(actor=actor, original=stored[BOUNDARIES], choices=ShapeChoices("id"))
    return f"{_('These files are imported: %s.') % some(stored)} {said[0]}"


def use_controls(*, actor: User, study: Study) -> str:
    require_practice(actor, study)
    reached(0.1, _("Counting the invented population"))
    tables = examples.control_tables(study)
    with transaction.atomic(), collected_warnings() as doubts:
        for name, table in tables.items():
            original = store(study=study, name=file_name(name), content=examples.labelled(table))
            import_controls(actor=actor, original=original, name=name)
    message = ngettext(
        "%s table of synthetic control totals is imported.",
        "%s tables of synthetic control totals are imported.",
        len(tables),
    )
    # One says that the column which labels the file as synthetic is not read.
    return "\n".join([message % len(tables), *(x for x in doubts if examples.LABEL not in x)])


def use_questionnaire(*, actor: User, study: Study) -> str:
    require_practice(actor, study)
    if study.questionnaires.filter(code=FORM_ID).exists():
        return _("The study has the synthetic questionnaire already.")
    [(name, content)], stage = examples.form(study).items(), examples.stage_of_form(study.design)
    with transaction.atomic():
        draft = add_version(actor=actor, study=study, stage=stage, name=name, content=content)
        form = publish_version(actor=actor, version=draft).questionnaire
    return _("The questionnaire “%s” is published.") % form.title
