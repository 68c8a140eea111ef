"""A data release's files in one format."""

import io
import json
import tempfile
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import pandas as pd
from django.template.loader import render_to_string
from django.utils.translation import gettext as _

from surveyops.common.progress import counting
from surveyops.releases.building import Contents
from surveyops.releases.guide import summary_of
from surveyops.releases.models import EDITION, Export, Release
from surveyops.releases.plans import Plan
from surveyops.studies.models import Study
from surveyops.weights.archives import open_archive, store_folder
from tabular.csv_writing import without_apostrophes
from weighting.output.folder import write_files
from weighting.output.tables import MEANINGS

GUIDE = "which-weight.html"


def pack(study: Study, plan: Plan, contents: Contents, format: str) -> Export:
    """An export that is not yet saved."""
    pages = {**contents.pages, GUIDE: _guide(study, plan, contents.summary)}
    tables = counting(contents.tables.items(), _("Writing the files"), 0, 0.9)
    return _write(study, format, contents.description, tables, contents.meanings, pages)


def repack(release: Release, format: str) -> Export:
    """From the Parquet files, one table at a time. The scripts and the guide are made anew."""
    guide = _guide(release.study, release.plan, summary_of(release))
    with open_archive(release.original.archive) as archive:
        pages = {n: archive.read(n).decode() for n in archive.namelist() if n.endswith(".html")}
        codebook = pd.read_csv(archive.open("codebook.csv"), dtype="str", keep_default_na=False)
        codebook = codebook.apply(without_apostrophes)
        tables = (
            (file.removesuffix(".parquet"), pd.read_parquet(io.BytesIO(archive.read(file))))
            for file in counting(list(codebook["file"].unique()), _("Writing the files"), 0, 0.9)
        )
        return _write(
            release.study,
            format,
            json.loads(archive.read("design.json")),
            tables,
            dict(zip(codebook["full_name"], codebook["meaning"], strict=True)),
            pages | {GUIDE: guide},
        )


def _guide(study: Study, plan: Plan, summary: Mapping[str, Any]) -> str:
    facts = {"study": study, "plan": plan, "summary": summary}
    return render_to_string("releases/guide_file.html", facts)


def _write(
    study: Study,
    format: str,
    description: Mapping[str, Any],
    tables: Iterable[tuple[str, pd.DataFrame]],
    meanings: Mapping[str, str],
    pages: Mapping[str, str],
) -> Export:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        write_files(
            folder,
            {**description, "format": str(format)},
            tables,
            meaning_of={**MEANINGS, **meanings}.__getitem__,
            pages=pages,
            with_checksums=True,
        )
        archive = store_folder(study=study, name=f"{format}.zip", folder=folder)
        files = sorted(path.name for path in folder.iterdir())
    return Export(format=format, archive=archive, files=files, edition=EDITION)
