"""An analyst's own measurements, and estimates from them and a release."""

import json
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial

import pandas as pd
from django.core.files.storage import default_storage
from django.db import transaction

from surveyops.accounts.models import User
from surveyops.files.services import read_stored, store
from surveyops.releases.models import Format, Measurements, Release
from surveyops.releases.services.downloads import require_open
from surveyops.releases.services.log import log
from surveyops.weights.archives import open_archive
from tabular import ReadOptions, read_table
from tabular.errors import collected_warnings, located
from tabular.reading import read_file
from tabular.values import column
from weighting import Survey
from weighting.estimation.folders import WeightsFolder
from weighting.estimation.joining import both_kept, own_names, rows_for
from weighting.estimation.question import Question


@dataclass(frozen=True)
class OwnData:
    table: pd.DataFrame
    name: str
    id_column: str | None


@contextmanager
def _folder(release: Release) -> Iterator[WeightsFolder]:
    with open_archive(release.exports.get(format=Format.PARQUET).archive) as archive:
        yield WeightsFolder(json.loads(archive.read("design.json")), archive.read)


def attach(
    *,
    actor: User,
    release: Release,
    name: str,
    content: bytes,
    id_column: str,
    options: ReadOptions | None = None,
) -> None:
    """Keep a file whose ids join to the release, in place of the actor's earlier one."""
    require_open(actor, release)
    with collected_warnings() as notes:
        table = read_file(content, name=name, options=options).table_with_warnings()
    with located(name):
        id_column = str(column(table, id_column).name)
    stages = release.summary["stages"]
    kinds = [stage["id"] for stage in stages]
    kind = next(each for each in (id_column, release.summary["id"], *kinds) if each in kinds)
    with _folder(release) as folder:
        ids = pd.concat([folder.table(each["name"])[kind] for each in stages if each["id"] == kind])
    sides = ("the release", name)
    rows_for(ids.drop_duplicates(), table, id_column, names=sides, warn=notes.append)
    columns = [str(each) for each in table if each != id_column]
    variables = release.summary["variables"] if kind == release.summary["id"] else []
    if renamed := own_names(columns, [kind, *(each["name"] for each in variables)]):
        notes.append(both_kept(renamed, name))
    with transaction.atomic():
        # A double click waits here.
        Release.objects.select_for_update(no_key=True).get(pk=release.pk)
        detach(actor=actor, release=release)
        # A name of its own, so that removing it can touch no one else's copy.
        file = store(study=release.study, name=uuid.uuid4().hex, content=content)
        release.measurements.create(
            owner=actor,
            name=name[-255:],
            file=file,
            options=options.chosen() if options else {},
            id_column=id_column,
            columns=[renamed.get(each, each) for each in columns],
            notes=notes,
        )
        log("add measurements", release, actor, after={"rows": len(table)})


@transaction.atomic
def detach(*, actor: User, release: Release) -> None:
    """Delete the actor's own file."""
    for own in release.measurements.filter(owner=actor):
        file = own.file
        own.delete()
        file.delete()
        transaction.on_commit(partial(default_storage.delete, file.path))
        log("remove measurements", release, actor)


def read_attached(own: Measurements) -> OwnData:
    options = ReadOptions.from_dict(own.options)
    table = read_table(read_stored(own.file), name=own.name, options=options)
    return OwnData(table, own.name, own.id_column)


def estimate(
    *,
    actor: User,
    release: Release,
    stage: str,
    question: Question,
    own: OwnData | None,
    standard: pd.DataFrame | None,
) -> tuple[pd.DataFrame, list[str]]:
    """The table of estimates, and the warnings about it."""
    require_open(actor, release)
    warnings: list[str] = []
    with _folder(release) as folder:
        survey = Survey.from_folder(
            own.table if own else None,
            weights=folder,
            stage=stage,
            on=own.id_column if own else None,
            name=own.name if own else "",
            warn=warnings.append,
        )
    return question.answer(survey, standard), warnings
