"""A new study with another's design, frames, control totals and forms, and a seed of its own."""

from collections.abc import Iterator

from django.db import transaction
from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from surveyops.accounts.models import User
from surveyops.designer.services.designs import create_study
from surveyops.designer.services.time_zones import set_time_zone
from surveyops.files.models import StoredFile
from surveyops.files.services import open_stored, store
from surveyops.frames.models import Boundaries, ControlTotals, Frame, Neighbours
from surveyops.lifecycle.queries import tables_to_copy, was_erased
from surveyops.log.actions import Action
from surveyops.log.services import audit
from surveyops.maps.backgrounds import background_of
from surveyops.questionnaires.services.copying import copy_forms
from surveyops.releases.services.table_plans import copy_plans
from surveyops.roles.locks import lock_study
from surveyops.staff.services.members import add_member
from surveyops.studies.models import Role, Study


@transaction.atomic
def copy_study(*, actor: User, study: Study, code: str, name: str, staff: bool = False) -> Study:
    """Copy a study. The copy gets its own files, so erasing or deleting one spares the other."""
    study = lock_study(study, actor=actor)
    request = {"from": study.code, "name": name.strip(), "staff": staff}
    made = Study.objects.filter(code=code).first()
    last = made.log.values_list("action", "actor", "after").first() if made else None
    if made and last == (Action.COPY_STUDY, actor.pk, request):
        return made
    copy = create_study(
        actor=actor, code=code, name=name, design=study.design, synthetic=study.synthetic
    )
    set_time_zone(actor=actor, study=copy, name=study.time_zone)
    for table in tables_to_copy(study):
        _copy_table(table, copy)
    if background := background_of(study):
        background.pk, background.study = None, copy
        background.file = _copy_file(background.file, copy)
        background.save(force_insert=True)
    copy_forms(study, copy, lambda file: _copy_file(file, copy))
    copy_plans(actor=actor, study=study, copy=copy)
    for member in study.memberships.exclude(user=actor) if staff else ():
        add_member(actor=actor, study=copy, username=member.user.username, role=Role(member.role))
    audit.log(Action.COPY_STUDY, copy, actor=actor, study=copy, after=request)
    return copy


def _copy_table(table: Frame | Neighbours | Boundaries | ControlTotals, copy: Study) -> None:
    copied = type(table).objects.filter(study=copy)
    table.version = copied.count() + 1 if isinstance(table, Frame | Boundaries) else 1
    kept = _copy_file(table.table, copy)
    # An erasure destroys uploads, and keeps the tables that were read from them.
    table.original = _copy_file(table.original, copy) if table.original.sha256 else kept
    table.pk, table.study, table.table = None, copy, kept
    table.save(force_insert=True)


def _copy_file(file: StoredFile, copy: Study) -> StoredFile:
    with open_stored(file) as content:
        return store(study=copy, name=file.name, content=content)


def describe_copy(study: Study, copy: Study) -> Iterator[str]:
    frames, totals = copy.frames.count(), copy.control_totals.count()
    members = copy.memberships.count()
    yield _(
        "%(name)s has the design and recipe of %(source)s, %(frames)s, %(totals)s and "
        "%(staff)s. It has a new seed, and no sample."
    ) % {
        "name": copy.name,
        "source": study.name,
        "frames": ngettext("%s frame", "%s frames", frames) % frames,
        "totals": ngettext("%s table of control totals", "%s tables of control totals", totals)
        % totals,
        "staff": ngettext("%s staff member", "%s staff members", members) % members,
    }
    if forms := copy.questionnaires.count():
        message = ngettext(
            "It has %s questionnaire, with no answers.",
            "It has %s questionnaires, with no answers.",
            forms,
        )
        yield message % forms
    if was_erased(study) and not study.design.frame_kind.draws_psus:
        yield _(
            "The first study was erased. Upload the list again, and type again the values in "
            "its rules."
        )
