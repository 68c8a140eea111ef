import hashlib
import io
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import IO

import pandas as pd
from django.core.files import File
from django.core.files.storage import default_storage
from django.db import transaction
from django.utils.translation import gettext as _

from surveyops.common.errors import Refusal
from surveyops.files.models import StoredFile
from surveyops.studies.models import Study
from tabular import ReadOptions, read_file, read_table
from tabular.reading import Reading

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
        path = default_storage.save(path, File(stream))
    return study.files.create(name=name, path=path, sha256=sha256, size=size)


def open_stored(stored: StoredFile) -> IO[bytes]:
    """Open a file, having checked that it is what was stored."""
    try:
        stream: IO[bytes] = default_storage.open(stored.path)
    except FileNotFoundError:
        raise Refusal(_("The stored file %(name)s is missing.") % {"name": stored}) from None
    if _digest(stream) != stored.sha256:
        stream.close()
        raise Refusal(_("The stored file %(name)s fails its checksum.") % {"name": stored})
    stream.seek(0)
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


def _digest(stream: IO[bytes]) -> str:
    digest = hashlib.sha256()
    while block := stream.read(1 << 20):
        digest.update(block)
    return digest.hexdigest()
