"""A run's inputs and its weights folder, each kept as one zip file."""

import io
import shutil
import tempfile
import zipfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import quote, unquote

import pandas as pd
from isal import isal_zlib

from surveyops.files.models import StoredFile
from surveyops.files.services import open_stored, store
from surveyops.studies.models import Study
from tabular.csv_writing import without_apostrophes
from weighting.output.destination import written_whole

BLOCK = 1 << 18


def store_folder(*, study: Study, name: str, folder: Path) -> StoredFile:
    with tempfile.TemporaryFile() as packed:
        with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
            for path in sorted(folder.iterdir()):
                # Opened by name, an entry has a fixed date, so the same files give the same bytes.
                large = path.stat().st_size > zipfile.ZIP64_LIMIT // 2
                with (
                    path.open("rb") as source,
                    archive.open(path.name, "w", force_zip64=large) as target,
                ):
                    # ISA-L deflates several times as fast, and zipfile has no other way to take it.
                    vars(target)["_compressor"] = isal_zlib.compressobj(1, wbits=-15)
                    shutil.copyfileobj(source, target, BLOCK)
                archive.getinfo(path.name).external_attr = 0o644 << 16
        return store(study=study, name=name, content=packed)


@contextmanager
def open_archive(stored: StoredFile) -> Iterator[zipfile.ZipFile]:
    with open_stored(stored) as stream, zipfile.ZipFile(stream) as archive:
        yield archive


def unpack_folder(stored: StoredFile, folder: Path) -> None:
    with written_whole(folder) as scratch, open_archive(stored) as archive:
        archive.extractall(scratch)


def store_tables(*, study: Study, name: str, tables: Mapping[str, pd.DataFrame]) -> StoredFile:
    with tempfile.TemporaryDirectory() as folder:
        for table_name, table in tables.items():
            table.to_parquet(Path(folder, f"{quote(table_name, safe='')}.parquet"), index=False)
        return store_folder(study=study, name=name, folder=Path(folder))


def read_tables(stored: StoredFile) -> dict[str, pd.DataFrame]:
    with open_archive(stored) as archive:
        return {
            unquote(name.removesuffix(".parquet")): pd.read_parquet(io.BytesIO(archive.read(name)))
            for name in archive.namelist()
        }


def stream_member(stored: StoredFile, name: str) -> Iterator[bytes]:
    with open_archive(stored) as archive, archive.open(name) as member:
        while block := member.read(1 << 16):
            yield block


def read_weights(stored: StoredFile, table: str) -> pd.DataFrame:
    """A table of a run's folder, indexed by its ids as they were given: 007 is not 7."""
    with open_archive(stored) as archive, archive.open(f"{table}.csv") as file:
        found = pd.read_csv(file, dtype={0: "str"}, keep_default_na=False, na_values=[""])
    return found.set_axis(pd.Index(without_apostrophes(found.pop(found.columns[0]))))


def read_rows(stored: StoredFile, table: str, **equal: str) -> pd.DataFrame:
    """The rows of one stored table in which some columns have given values."""
    with open_archive(stored) as archive:
        content = io.BytesIO(archive.read(f"{quote(table, safe='')}.parquet"))
    return pd.read_parquet(content, filters=[(name, "==", each) for name, each in equal.items()])
