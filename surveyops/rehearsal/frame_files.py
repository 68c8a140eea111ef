"""The files of an invented frame, each with the way to import it."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import pandas as pd

from surveyops.imports.import_kinds import Choices, ImportKind
from surveyops.registers.columns import ListUse
from surveyops.registers.rows import Rows
from surveyops.registers.uploads import ListImport
from surveyops.rehearsal.world.places import Places

BOUNDARIES = "synthetic-boundaries.geojson"


def file_name(name: str) -> str:
    return f"synthetic-{name}.csv"


@dataclass(frozen=True)
class FrameFile:
    """`subject` holds the arguments of the import's page."""

    name: str
    table: pd.DataFrame
    kind: type[ImportKind]
    choices: Choices = field(default_factory=dict)
    subject: Mapping[str, str] = field(default_factory=dict)

    @classmethod
    def of_list(cls, use: str, rows: Rows, places: Places) -> "FrameFile":
        if use in (ListUse.ADDRESSES, ListUse.PEOPLE):
            rows = places.of_list(rows)
        return cls(str(use), rows.table, ListImport, {"columns": dict(rows.columns)}, {"use": use})
