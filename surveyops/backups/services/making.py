"""Writing a backup while people work.

The tables are read at one moment. A stored file never changes, so the files can follow.
"""

import os
import tempfile
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from itertools import islice
from pathlib import Path
from typing import IO

from django.apps import apps
from django.contrib.sessions.models import Session
from django.db import models
from django.utils import timezone
from django.utils.translation import gettext as _

from surveyops import __version__
from surveyops.backups import archive as layout
from surveyops.backups.archive import Manifest
from surveyops.backups.services import tables
from surveyops.backups.services.schema import holds_data
from surveyops.common.database import one_moment
from surveyops.common.errors import Refusal
from surveyops.common.migrating import applied_migrations
from surveyops.files import storage
from surveyops.files.folder import sync_folder
from surveyops.files.models import StoredFile
from surveyops.log import witness
from surveyops.log.checking import trust_faults
from surveyops.studies.models import Study

ATTEMPTS = 3
BLOCK = 1 << 20


class FileRemoved(Exception):
    """Someone removed a file after the tables were read."""


def back_up(path: Path) -> Manifest:
    """Write a backup. The file appears only when complete, and only its owner can read it."""
    _require_unused(path)
    if not holds_data():
        raise Refusal(
            _("There is no study or account to back up. Is this the right database?"),
            reason="nothing_to_back_up",
        )
    try:
        with tempfile.TemporaryDirectory(dir=path.parent, prefix=".backup-") as folder:
            draft = Path(folder, "draft")
            draft.touch(0o600)
            manifest = _write_undisturbed(draft)
            _require_unused(path)
            draft.rename(path)
    except OSError as error:
        message = _("%(name)s cannot be written: %(cause)s.")
        raise Refusal(
            message % {"name": path, "cause": error.strerror or error}, reason="cannot_write_file"
        ) from None
    with suppress(OSError):  # Some network shares cannot.
        sync_folder(path.parent)
    return manifest


def _require_unused(path: Path) -> None:
    if path.exists():
        raise Refusal(
            _("%(name)s exists already. Choose another name.") % {"name": path},
            reason="file_exists",
        )


def _write_undisturbed(draft: Path) -> Manifest:
    for _attempt in range(ATTEMPTS):
        with draft.open("wb") as stream:
            try:
                manifest = _write(stream)
            except FileRemoved:
                continue
            stream.flush()
            os.fsync(stream.fileno())
        return manifest
    raise Refusal(
        _("Files kept being removed during the backup. Try again."),
        reason="files_changed_meanwhile",
    )


def _write(stream: IO[bytes]) -> Manifest:
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        witnessed = {pk: witness.noted(pk) for pk in _logs()}
        with one_moment():
            found = tables.models_by_table(apps)
            manifest = Manifest(
                format=layout.FORMAT,
                software=__version__,
                made_at=timezone.now().isoformat(),
                migrations=applied_migrations(),
                tables={name: _write_table(archive, model) for name, model in found.items()},
                files={},
                # The key stays out of the archive, so what only it can tell is settled here.
                log_faults={pk or 0: [*trust_faults(pk, witnessed.get(pk, {}))] for pk in _logs()},
                warnings=[],
            )
            manifest.warnings += _log_warnings(manifest)
            files = dict(StoredFile.objects.kept().values_list("path", "sha256"))
        for path, sha256 in files.items():
            _write_file(archive, manifest, path, sha256)
        archive.writestr(layout.MANIFEST, manifest.model_dump_json(indent=1))
    return manifest


def _logs() -> list[int | None]:
    return [None, *Study.objects.values_list("pk", flat=True)]


def _log_warnings(manifest: Manifest) -> Iterator[str]:
    names = {0: _("accounts"), **dict(Study.objects.values_list("pk", "code"))}
    for pk, faults in manifest.log_faults.items():
        for fault in faults:
            yield _("The log of %(name)s: %(fault)s") % {"name": names[pk], "fault": fault}


def _write_table(archive: zipfile.ZipFile, model: type[models.Model]) -> layout.Table:
    # Restoring a session would undo its logout.
    rows = model._base_manager.none() if model is Session else model._base_manager.all()
    lines = tables.lines_of(rows)
    blocks = iter(lambda: b"".join(islice(lines, tables.ROWS_AT_A_TIME)), b"")
    sha256 = layout.write_member(archive, layout.table_member(model._meta.db_table), blocks)
    columns = list(tables.fields_by_column(model))
    return layout.Table(columns=columns, rows=rows.count(), sha256=sha256)


def _write_file(archive: zipfile.ZipFile, manifest: Manifest, path: str, sha256: str) -> None:
    """A file that is lost or damaged is no reason to save nothing else."""
    if (stream := storage.open_if_there(path)) is None:
        if not StoredFile.objects.kept().filter(path=path).exists():
            raise FileRemoved
        manifest.warnings.append(_("The stored file %s was missing at the backup.") % path)
        return
    with stream:
        blocks = iter(partial(stream.read, BLOCK), b"")
        manifest.files[path] = layout.write_member(archive, layout.file_member(path), blocks)
    if manifest.files[path] != sha256:
        manifest.warnings.append(_("The stored file %s failed its checksum at the backup.") % path)
