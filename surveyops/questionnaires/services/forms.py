"""Adding a form or a new version of it, and publishing or discarding that."""

import hashlib
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import asdict, dataclass
from itertools import count
from pathlib import PurePath

from django.db import transaction
from django.db.models import ProtectedError
from django.utils import timezone
from django.utils.text import slugify
from django.utils.translation import gettext as _

from surveyops.accounts.models import User
from surveyops.common.errors import Refusal
from surveyops.files.models import StoredFile
from surveyops.files.services import discard, read_stored, store
from surveyops.log.actions import Action
from surveyops.log.services import audit
from surveyops.questionnaires.case_lists import columns_of
from surveyops.questionnaires.finding import find_stage
from surveyops.questionnaires.models import FormVersion, Questionnaire
from surveyops.roles.access import require_role
from surveyops.roles.archive import refuse_archived
from surveyops.roles.locks import lock_study
from surveyops.studies.models import Role, Study
from xforms.converting import Converted, convert_xlsform
from xforms.deriving import DERIVED, form_from_export
from xforms.limits import ID_LENGTH
from xforms.workbook import read_workbook

# Addresses under forms/ that are not a form's.
RESERVED_CODES = ("new", "starter", "collect")


@dataclass(frozen=True)
class _Upload:
    name: str
    content: bytes
    stage: str
    fill: dict[str, str]
    converted: Converted


def add_version(
    *,
    actor: User,
    study: Study,
    stage: str,
    name: str,
    content: bytes,
    media: Mapping[str, bytes] | None = None,
    fill: Mapping[str, str] | None = None,
    of: Questionnaire | None = None,
) -> FormVersion:
    """Add a draft version of a form: its first, or the next of the form with the same id.

    The new draft replaces any earlier draft. If the file is the same as the draft or the version in
    use, that version is returned. Attached files carry over from the last version, and so does
    `fill` if it is None. With `of`, the file must be a version of that form. If the file is an
    export of answers, a form is made from it, and the export is not kept.
    """
    require_role(actor, study, Role.ADMINISTRATOR)
    refuse_archived(study.pk)
    stage = find_stage(study.design, stage).name
    if derived := form_from_export(content, name):
        name, content = f"{PurePath(name).stem}.xlsx", derived
    book = read_workbook(content)
    if derived:
        book.warnings.add(DERIVED)
    own_id = book.form_id or (of.own_id if of else _id_from(name))
    if of and own_id != of.own_id:
        message = _(
            "This file's form_id is '%(given)s', and this form's is '%(own)s'. Change it in the "
            "sheet 'settings', or add the file as a new form."
        )
        raise Refusal(message % {"given": own_id, "own": of.own_id}, reason="other_form")
    last = None
    if form := study.questionnaires.filter(own_id=own_id).first():
        _check_takes_a_version(form, study, stage)
        last = form.versions.last()
    if fill is None:
        asked = {row["name"] for row in book.survey}
        fill = {name: own for name, own in (last.filled if last else {}).items() if name in asked}
    kept = last.files.select_related("file") if last else ()
    # This can take seconds, so the study is not yet locked.
    converted = convert_xlsform(
        book,
        known=columns_of(study.design, stage),
        fill=fill,
        media=media,
        earlier_media={each.name: read_stored(each.file) for each in kept},
        fallback_id=own_id,
    )
    return _save(actor, study, _Upload(name, content, stage, dict(fill), converted))


def revise_draft(
    *,
    actor: User,
    version: FormVersion,
    media: Mapping[str, bytes] | None = None,
    fill: Mapping[str, str] | None = None,
) -> FormVersion:
    """Make a new draft from the same XLSForm, with more `media` files or a different `fill`."""
    form, original = version.questionnaire, version.original
    return add_version(
        actor=actor,
        study=form.study,
        stage=form.stage,
        name=original.name,
        content=read_stored(original),
        media=media,
        fill=fill,
        of=form,
    )


def _id_from(name: str) -> str:
    printable = "".join(filter(str.isprintable, PurePath(name).stem))
    return printable[:ID_LENGTH].strip() or "form"


def _check_takes_a_version(form: Questionnaire, study: Study, stage: str) -> None:
    facts = {"form": form.own_id, "stage": form.stage}
    if form.retired_at:
        message = _("The form '%(form)s' is retired. Bring it back to add a version.")
        raise Refusal(message % facts, reason="form_retired")
    has_its_stage = any(each.name == form.stage for each in study.design.stages)
    is_used = form.last_published and (has_its_stage or form.interviews.exists())
    if form.stage != stage and is_used:
        message = _(
            "The form '%(form)s' belongs to the stage '%(stage)s'. To use it at another stage too, "
            "give it another form_id in the sheet 'settings'."
        )
        raise Refusal(message % facts, reason="form_of_other_stage")


@transaction.atomic
def _save(actor: User, study: Study, upload: _Upload) -> FormVersion:
    study = lock_study(study, actor=actor)
    form = _form_for(study, upload)
    published, draft = form.last_published, form.draft
    for each in (draft, published):
        if each and form.stage == upload.stage and _is_same(each, upload):
            return each
    replaced = _delete(actor, draft) if draft else []
    form.stage = upload.stage
    if not published:
        form.title = upload.converted.schema.title[:200]
    form.save(update_fields=["stage", "title"])
    number = published.number + 1 if published else 1
    converted = upload.converted.numbered(number)
    version = form.versions.create(
        number=number,
        own_version=converted.own_version,
        original=store(study=study, name=upload.name, content=upload.content),
        xform=store(study=study, name=f"{form.code}.xml", content=converted.xform.encode()),
        definition=converted.schema.model_dump_json(),
        warnings=[asdict(each) for each in converted.warnings],
        filled=upload.fill,
        created_by=actor,
    )
    for name, content in converted.files.items():
        version.files.create(name=name, file=store(study=study, name=name, content=content))
    _discard_unused(replaced)
    after = {"stage": form.stage, "xform": version.xform.sha256, "filled": upload.fill}
    _log(Action.ADD_FORM, version, actor, after)
    return version


def _form_for(study: Study, upload: _Upload) -> Questionnaire:
    own_id = upload.converted.schema.id
    if form := study.questionnaires.filter(own_id=own_id).first():
        _check_takes_a_version(form, study, upload.stage)
        return form
    # A command takes a code or an own id, so no code may be another form's id.
    taken = {name for pair in study.questionnaires.values_list("code", "own_id") for name in pair}
    stem = slugify(own_id)[:90] or "form"
    codes = (f"{stem}-{copy}" if copy > 1 else stem for copy in count(1))
    code = next(each for each in codes if each not in {*taken, *RESERVED_CODES})
    return study.questionnaires.create(code=code, own_id=own_id, stage=upload.stage)


def _is_same(version: FormVersion, upload: _Upload) -> bool:
    """Saving a workbook changes its bytes, and pyxform can order the same XForm differently."""
    converted = upload.converted.numbered(version.number)
    files = {name: _sha256(content) for name, content in converted.files.items()}
    ours = (files, upload.fill, converted.own_version, converted.schema.for_import)
    theirs = (version.checksums(), version.filled, version.own_version, version.schema.for_import)
    return ours == theirs and (
        version.xform.sha256 == _sha256(converted.xform.encode())
        or (
            version.original.sha256 == _sha256(upload.content)
            and version.definition == converted.schema.model_dump_json()
        )
    )


@transaction.atomic
def publish_version(*, actor: User, version: FormVersion) -> FormVersion:
    version = _locked(actor, version)
    if not version.published_at:
        form = version.questionnaire
        _check_takes_a_version(form, form.study, find_stage(form.study.design, form.stage).name)
        hides = _makes_answers_personal(version)
        version.published_at, form.title = timezone.now(), version.schema.title[:200]
        version.save(update_fields=["published_at"])
        form.save(update_fields=["title"])
        facts = {"actor": actor, "study": form.study, "after": {"xform": version.xform.sha256}}
        audit.log(Action.PUBLISH_FORM, version, **facts, affects_weights=hides)
    return version


def _makes_answers_personal(draft: FormVersion) -> bool:
    """A question that is personal in one version is so in all, and runs may have its answers."""
    form = draft.questionnaire
    if not form.interviews.exists():
        return False
    hidden = {each.name for each in draft.schema.questions if form.is_personal(each)}
    earlier = (
        x for each in form.versions.exclude(published_at=None) for x in each.schema.questions
    )
    return any(each.name in hidden and not form.is_personal(each) for each in earlier)


@transaction.atomic
def discard_draft(*, actor: User, version: FormVersion) -> None:
    """Delete a draft version. If the form has no other version, delete the form too."""
    version = _locked(actor, version)
    if version.published_at:
        raise Refusal(_("A published version cannot be discarded."), reason="form_published")
    _discard_unused(_delete(actor, version))
    if not version.questionnaire.versions.exists():
        version.questionnaire.delete()


def draft_is_gone() -> Refusal:
    message = _("Nothing was changed: that draft was replaced or discarded after you opened it.")
    return Refusal(message, reason="stale_version")


def _locked(actor: User, version: FormVersion) -> FormVersion:
    lock_study(version.questionnaire.study, actor=actor)
    if (found := FormVersion.objects.filter(pk=version.pk).first()) is None:
        raise draft_is_gone()
    return found


def _delete(actor: User, draft: FormVersion) -> list[StoredFile]:
    files = [
        draft.original,
        draft.xform,
        *(each.file for each in draft.files.select_related("file")),
    ]
    _log(Action.DISCARD_FORM, draft, actor, None)
    draft.delete()
    return files


def _discard_unused(files: list[StoredFile]) -> None:
    for each in files:
        # Versions share the files that have not changed.
        with suppress(ProtectedError):
            discard(each)


def _log(action: Action, version: FormVersion, actor: User, after: object) -> None:
    study = version.questionnaire.study
    audit.log(action, version, actor=actor, study=study, after=after, affects_weights=False)


def _sha256(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()
