"""Estimates from a data release, and from an analyst's own measurements beside it."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import pandas as pd

from surveyops.accounts.models import User
from surveyops.files.services import read_stored
from surveyops.releases.models import Format, Measurements, Release
from surveyops.releases.queries import require_open
from surveyops.weights.archives import open_archive
from tabular import ReadOptions, read_table
from tabular.errors import collected_warnings
from weighting import Survey
from weighting.estimation.folders import WeightsFolder
from weighting.estimation.question import Question


@dataclass(frozen=True)
class OwnData:
    table: pd.DataFrame
    name: str
    id_column: str | None


@contextmanager
def open_folder(release: Release) -> Iterator[WeightsFolder]:
    with open_archive(release.exports.get(format=Format.PARQUET).archive) as archive:
        yield WeightsFolder(json.loads(archive.read("design.json")), archive.read)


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
    with collected_warnings() as warnings, open_folder(release) as folder:
        survey = Survey.from_folder(
            own.table if own else None,
            weights=folder,
            stage=stage,
            on=own.id_column if own else None,
            name=own.name if own else "",
        )
        return question.answer(survey, standard), warnings
