import hashlib
import io
import uuid
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from typing import IO

import pandas as pd
from django.core.files import File
from django.core.files.storage import default_storage
from django.db import transaction
from django.utils.translation import gettext as _

from surveyops.common.errors import Refusal
from surveyops.common.outages import StorageFailure
from surveyops.files.models import StoredFile
from surveyops.studies.models import Study
from tabular import ReadOptions, read_table
from tabular.reading import Reading, read_file

_ON_TRIAL = ContextVar("on_trial", default=False)


@contextmanager
def trial() -> Iterator[None]:
    """Take back whatever is written inside, and put no file in the storage."""
    outer = _ON_TRIAL.set(True)
    try:
        with transaction.atomic():
            yield
            transaction.set_rollback(True)
    finally:
        _ON_TRIAL.reset(outer)


def store(*, study: Study, name: str, content: bytes | IO[bytes]) -> StoredFile:
    """Keep a file. The same name and content again give the same record."""
    stream = io.BytesIO(content) if isinstance(content, bytes) else content
    stream.seek(0)
    sha256, name = _digest(stream), name[-255:]
    size = stream.seek(0, io.SEEK_END)
    if existing := study.files.filter(sha256=sha256, name=name).first():
        return existing
    path = f"{study.pk}/{uuid.uuid4().hex}"
    if not _ON_TRIAL.get():
        with _reaching_storage():
            path = default_storage.save(path, File(stream))
    return study.files.create(name=name, path=path, sha256=sha256, size=size)


def open_stored(stored: StoredFile) -> IO[bytes]:
    """Open a file, having checked that it is what was stored."""
    with ExitStack() as unless_whole:
        with _reaching_storage():
            try:
                stream: IO[bytes] = unless_whole.enter_context(default_storage.open(stored.path))
            except FileNotFoundError:
                message = _("The stored file %(name)s is missing.")
                raise Refusal(message % {"name": stored}) from None
            found = _digest(stream)
        if found != stored.sha256:
            raise Refusal(_("The stored file %(name)s fails its checksum.") % {"name": stored})
        stream.seek(0)
        unless_whole.pop_all()
    return stream


def read_stored(stored: StoredFile) -> bytes:
    with open_stored(stored) as stream:
        return stream.read()


def read_original(
    original: StoredFile, options: ReadOptions | None, reader: Callable[..., Reading] = read_file
) -> Reading:
    """A user's file, read as a table."""
    key = reader, (options or ReadOptions()).model_dump_json()
    if key not in original.readings:
        original.readings[key] = reader(read_stored(original), name=original.name, options=options)
    return original.readings[key]


def read_upload(original: StoredFile) -> pd.DataFrame:
    """A table whose doubts were settled when it was uploaded."""
    settled = ReadOptions(total_rows="keep", short_ids="keep")
    return read_table(read_stored(original), name=original.name, options=settled)


def store_table(*, study: Study, name: str, table: pd.DataFrame) -> StoredFile:
    return store(study=study, name=f"{name}.parquet", content=table.to_parquet(index=False))


def read_stored_table(stored: StoredFile) -> pd.DataFrame:
    return pd.read_parquet(io.BytesIO(read_stored(stored)))


def try_storage() -> None:
    """Write, read and remove a small file."""
    with _reaching_storage():
        path = default_storage.save(f"health-{uuid.uuid4().hex}", File(io.BytesIO(b"ok")))
        try:
            with default_storage.open(path) as stream:
                stream.read()
        finally:
            default_storage.delete(path)


def require_same_storage() -> None:
    """A worker with a folder of its own would record files that no one else can open."""
    paths = StoredFile.objects.order_by("-id").values_list("path", flat=True)[:100]
    with _reaching_storage():
        if paths and not any(map(default_storage.exists, paths)):
            raise Refusal(
                "The stored files that the database names are not here. Give the worker the "
                "server's SURVEYOPS_S3_BUCKET, or share its SURVEYOPS_HOME."
            )


@contextmanager
def _reaching_storage() -> Iterator[None]:
    """Each kind of storage has errors of its own."""
    try:
        yield
    except (Refusal, MemoryError):
        raise
    except Exception as error:
        raise StorageFailure(str(error)) from error


def _digest(stream: IO[bytes]) -> str:
    digest = hashlib.sha256()
    while block := stream.read(1 << 20):
        digest.update(block)
    return digest.hexdigest()
