from collections.abc import Callable
from contextlib import nullcontext, suppress
from dataclasses import replace
from datetime import timedelta
from typing import IO, Any

from django.db import transaction
from django.db.models import ProtectedError
from django.utils import timezone
from django.utils.translation import gettext as _

from surveyops.common.checksums import checksum
from surveyops.common.garbage import collecting_seldom
from surveyops.common.progress import part, reached
from surveyops.common.write_lock import locking_late
from surveyops.files.models import StoredFile
from surveyops.files.services import discard, store
from surveyops.imports.import_kinds import Choices, ImportKind, Result, Source
from surveyops.imports.models import Upload
from surveyops.jobs.models import ACTIVE
from surveyops.log.actions import Action
from surveyops.log.services import audit
from surveyops.roles.access import require_role
from surveyops.roles.archive import refuse_archived
from tabular import ReadOptions
from tabular.errors import collected_warnings, located
from tabular.flaws import refuse_any_flaw

KEPT_UNIMPORTED = timedelta(days=7)


def receive(*, kind: ImportKind, name: str, content: bytes | IO[bytes]) -> Upload:
    """Keep a file as it came. Nothing said of it earlier is assumed to hold still."""
    require_role(kind.actor, kind.study, *kind.roles, *kind.command_roles)
    refuse_archived(kind.study.pk)
    discard_abandoned()
    original = store(study=kind.study, name=name, content=content)
    return remember(kind=kind, original=original, options={}, answers={}, problems=[])


def remember(*, kind: ImportKind, original: StoredFile, **state: Any) -> Upload:
    uploads, state["touched_at"] = original.uploads, timezone.now()
    return uploads.update_or_create(page=kind.url, created_by=kind.actor, defaults=state)[0]


def discard_abandoned() -> None:
    """Delete old uploads that were never imported, and their files unless something uses them."""
    old = Upload.objects.filter(imported="", touched_at__lt=timezone.now() - KEPT_UNIMPORTED)
    for upload in old.select_related("original"):
        file = upload.original
        with transaction.atomic():
            waiting = file.study.jobs.filter(state__in=ACTIVE, next_url=upload.get_absolute_url())
            if waiting.exists() or not old.filter(pk=upload.pk).delete()[0]:
                continue
            with suppress(ProtectedError):
                discard(file)


def check(*, kind: ImportKind, source: Source, choices: Choices) -> Result:
    return _with_warnings(kind, source, choices, lambda: kind.check(source, choices))


@collecting_seldom()
def commit(*, kind: ImportKind, source: Source, choices: Choices) -> Result:
    """Import a file, and log how it was read unless that is a repeat."""
    require_role(kind.actor, kind.study, *kind.roles, *kind.command_roles)
    reached(0, _("Reading the file"))
    kind.read_for(source, choices)
    with part(0.05, 1), nullcontext() if kind.in_background else locking_late():
        reached(0, _("Checking the rows"))
        result = _with_warnings(kind, source, choices, lambda: kind.commit(source, choices))
        _log(kind, source.original, source.options, choices)
    return result


@transaction.atomic
def _log(kind: ImportKind, original: StoredFile, options: ReadOptions, choices: Choices) -> None:
    how = {"options": options.chosen(), "choices": dict(choices)}
    upload = remember(kind=kind, original=original, options=how["options"], problems=[])
    if upload.imported != checksum(how):
        remember(kind=kind, original=original, imported=checksum(how))
        after = {"as": str(kind.title), "sha256": original.sha256, **how}
        # Whatever the import changed has an entry of its own.
        audit.log(
            Action.IMPORT_FILE,
            original,
            actor=kind.actor,
            study=kind.study,
            after=after,
            affects_weights=False,
        )


def _with_warnings(
    kind: ImportKind, source: Source, choices: Choices, work: Callable[[], Result]
) -> Result:
    with collected_warnings() as warnings:
        reading = kind.read_for(source, choices)
        with located(reading.name):
            refuse_any_flaw(reading.preview.filter(list(choices.get("columns", {}).values())))
        reading.warn_of_rows_left_out()
        result = work()
    return replace(result, notes=[*result.notes, *dict.fromkeys(warnings)])
