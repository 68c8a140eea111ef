import io
import uuid
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from contextvars import ContextVar
from functools import partial
from typing import IO

import pandas as pd
from django.db import transaction
from django.utils.translation import gettext as _

from surveyops.common.errors import Refusal
from surveyops.common.outages import StorageFailure
from surveyops.common.write_lock import locking_late
from surveyops.files import storage
from surveyops.files.models import StoredFile
from surveyops.studies.models import Study
from tabular import ReadOptions
from tabular.reading import Reading, read_file

_ON_TRIAL = ContextVar("on_trial", default=False)


@contextmanager
def trial() -> Iterator[None]:
    """Roll back whatever is written inside this block, and put no file in the storage."""
    outer = _ON_TRIAL.set(True)
    try:
        with locking_late():
            yield
            transaction.set_rollback(True)
    finally:
        _ON_TRIAL.reset(outer)


def store(*, study: Study, name: str, content: bytes | IO[bytes]) -> StoredFile:
    """Store a file, and return its record.

    The same name and content again return the same record, and repair its file if it is damaged.
    """
    stored = _put(study, name, content)
    if stored.pk is None:
        stored.save()
    return stored


class FilesAhead(AbstractContextManager["FilesAhead"]):
    """As `store`, in two steps: `put` writes a file before a lock, and `record` its row within.

    At its end it removes the files that were never recorded.
    """

    def __init__(self, study: Study) -> None:
        self.study = study
        self.unrecorded: set[str] = set()

    def put(self, name: str, content: bytes) -> StoredFile:
        stored = _put(self.study, name, content)
        if stored.pk is None and not _ON_TRIAL.get():
            self.unrecorded.add(stored.path)
        return stored

    def record(self, stored: StoredFile) -> StoredFile:
        if same := self.study.files.filter(sha256=stored.sha256, name=stored.name).first():
            return same
        stored.save()
        self.unrecorded.discard(stored.path)
        return stored

    def __exit__(self, *error: object) -> None:
        for path in self.unrecorded:
            with suppress(StorageFailure, OSError):
                storage.delete(path)


def _put(study: Study, name: str, content: bytes | IO[bytes]) -> StoredFile:
    """The record, which is not yet saved if the file is new."""
    stream = io.BytesIO(content) if isinstance(content, bytes) else content
    stream.seek(0)
    sha256, name = storage.sha256_of(stream), name[-255:]
    size = stream.seek(0, io.SEEK_END)
    if existing := study.files.filter(sha256=sha256, name=name).first():
        if not _ON_TRIAL.get() and fault_of(existing):
            storage.delete(existing.path)
            storage.save(existing.path, stream)
        return existing
    path = f"{study.pk}/{uuid.uuid4().hex}"
    if not _ON_TRIAL.get():
        path = storage.save(path, stream)
    return StoredFile(study=study, name=name, path=path, sha256=sha256, size=size)


def discard(stored: StoredFile) -> None:
    """Delete the row, and then the file. A file that cannot be deleted stays until an erasure."""
    stored.delete()
    # Not a `partial`, whose lack of a name fails Django as it logs the failure.
    transaction.on_commit(lambda: storage.delete(stored.path), robust=True)


def open_stored(stored: StoredFile) -> IO[bytes]:
    """Open a file, having checked that it is what was stored."""
    if (stream := storage.open_if_there(stored.path)) is None:
        raise Refusal(
            _("The stored file %(name)s is missing.") % {"name": stored}, reason="file_missing"
        )
    with ExitStack() as unless_whole:
        unless_whole.enter_context(stream)
        with storage.reaching_storage():
            found = storage.sha256_of(stream)
        if found != stored.sha256:
            raise Refusal(
                _("The stored file %(name)s fails its checksum.") % {"name": stored},
                reason="file_damaged",
            )
        stream.seek(0)
        unless_whole.pop_all()
    return stream


def fault_of(stored: StoredFile) -> str | None:
    try:
        open_stored(stored).close()
    except Refusal as fault:
        return str(fault)
    return None


def read_stored(stored: StoredFile) -> bytes:
    with open_stored(stored) as stream:
        return stream.read()


def read_original(
    original: StoredFile,
    options: ReadOptions | None,
    reader: Callable[..., Reading] = read_file,
    *,
    columns: Sequence[str] = (),
) -> Reading:
    """Read a user's stored file as a table, whole or only some `columns`."""
    key = reader, (options or ReadOptions()).model_dump_json(), *columns
    if key not in original.readings:
        read = partial(reader, columns=columns) if columns else reader
        with open_stored(original) as file:
            original.readings[key] = read(file, name=original.name, options=options)
    return original.readings[key]


def read_upload(original: StoredFile) -> pd.DataFrame:
    """Read an uploaded table, without asking again about rows of totals or short ids."""
    settled = ReadOptions(total_rows="keep", short_ids="keep")
    return read_file(read_stored(original), name=original.name, options=settled).table


def store_table(*, study: Study, name: str, table: pd.DataFrame) -> StoredFile:
    return store(study=study, name=f"{name}.parquet", content=table.to_parquet(index=False))


def read_stored_table(stored: StoredFile) -> pd.DataFrame:
    return pd.read_parquet(io.BytesIO(read_stored(stored)))


def try_storage() -> None:
    """Write, read and remove a small file."""
    path = storage.save(f"health-{uuid.uuid4().hex}", io.BytesIO(b"ok"))
    try:
        if (stream := storage.open_if_there(path)) is None:
            raise StorageFailure("A file that was just written is not there.")
        stream.close()
    finally:
        storage.delete(path)


def require_same_storage() -> None:
    """Refuse to go on if this process cannot see the stored files that the database names.

    A worker with a separate folder would record files that no other process can open.
    """
    paths = StoredFile.objects.kept().order_by("-id").values_list("path", flat=True)[:100]
    if paths and not any(map(storage.exists, paths)):
        raise Refusal(
            "The stored files that the database names are not here. Give the worker the "
            "server's SURVEYOPS_S3_BUCKET, or share its SURVEYOPS_HOME.",
            reason="other_storage",
        )
