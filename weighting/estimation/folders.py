"""A stage of a weights folder, as a design for someone's data."""

import io
import json
import re
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Self

import numpy as np
import pandas as pd

from tabular import InputError, ReadOptions, read_table
from tabular.csv_writing import without_apostrophes
from tabular.errors import located, suggest, warn
from tabular.labels import set_codings
from tabular.memory import refusing_shortage
from tabular.number_tables import read_number_table
from tabular.numbers import numbers
from tabular.options import hand_on, unread_columns
from tabular.text import opened, read_bytes
from tabular.values import column, find_column, texts
from weighting.estimation.calibrated import CalibratedTaylor
from weighting.estimation.declaring import taylor_design, units_of
from weighting.estimation.designs import Design, Replicated
from weighting.estimation.joining import beside, rows_for, set_apart
from weighting.estimation.replicate_weights import ReplicateWeights
from weighting.output.tables import VARIABLE_TABLES
from weighting.variance.calibration import BEFORE, ignoring_controls

STRATUM, UNIT = "variance_stratum", "variance_unit"
NEEDED = {"method", "replicates", "scale", "rscales", "df", "stages"}
WEIGHT = re.compile(r"weight|rep_\d+")
# A folder's tables have no titles, units or totals, so none are to be guessed at.
AS_WRITTEN = ReadOptions(
    delimiter=",", decimal=".", header_row=1, header_rows=1, total_rows="keep", short_ids="keep"
)


@dataclass(frozen=True)
class WeightsFolder:
    """`read` gives the content of one of its files, or its path."""

    description: dict[str, Any]
    read: Callable[[str], bytes | Path]
    _stages: dict[str, pd.DataFrame] = field(default_factory=dict, repr=False, compare=False)

    @classmethod
    def at(cls, path: str | Path) -> Self:
        try:
            description = json.loads(read_bytes(Path(path, "design.json")))
        except (json.JSONDecodeError, UnicodeDecodeError):
            description = None
        if not isinstance(description, dict) or NEEDED - description.keys():
            raise InputError(f"{Path(path, 'design.json')} does not describe a weights folder.")
        return cls(description, Path(path).joinpath)

    def file_of(self, name: str) -> str:
        return f"{name}.{self.description.get('format', 'csv')}"

    def has(self, name: str) -> bool:
        return self.file_of(name) in self.description.get("files", [])

    @property
    def variable_tables(self) -> list[str]:
        stages = self.description["stages"]
        return [name for name in VARIABLE_TABLES if self.has(name) and name not in stages]

    def table(self, name: str) -> pd.DataFrame:
        """With the full names of its columns, and labels in place of a package's codes."""
        file = self.file_of(name)
        source = self.read(file)
        if file.endswith(".csv") and self._is_stage(name):
            weights = _with_weights_as_floats(source, file)
            if weights is not None:
                return _unguarded(weights)
        table = read_table(source, name=file, options=AS_WRITTEN)
        if file.endswith(".csv"):
            return _unguarded(table)
        if self.description["format"] not in ("dta", "sav", "xpt"):
            return table
        codebook = read_table(self.read("codebook.csv"), name="codebook.csv", options=AS_WRITTEN)
        codebook = _unguarded(codebook)
        own = codebook[codebook["file"] == file]
        table = table.rename(columns=dict(zip(own["column"], own["full_name"], strict=True)))
        for coded, labels in self.description.get("value_labels", {}).items():
            if coded in table and pd.api.types.is_numeric_dtype(table[coded]):
                table[coded] = table[coded].map(dict(enumerate(labels, start=1)))
        set_codings(table, {})
        return table

    def _is_stage(self, name: str) -> bool:
        return name in self.description["stages"] or (name == "base" and self.has(name))

    def stage_table(self, stage: str) -> pd.DataFrame:
        """Its first column is the id. It is read once."""
        if not self._is_stage(stage):
            stages = self.description["stages"]
            raise InputError(f"There is no stage '{stage}'. {suggest(stage, stages)}")
        if stage not in self._stages:
            self._stages[stage] = self.table(stage)
        return self._stages[stage]

    def open_stage(
        self, stage: str, data: pd.DataFrame | None, *, on: str | None, name: str
    ) -> tuple[pd.DataFrame, Design]:
        """The stage's respondents, with the columns of `data` beside the folder's variables."""
        table = self.stage_table(stage)
        respondents = self.variables_for(table.iloc[:, 0], data, on, (f"stage '{stage}'", name))
        if self.description.get("interim"):
            warn(self.description["notes"][0])
        if stage in self.description.get("controls_ignored", ()):
            warn(ignoring_controls([stage], asked=self.description["calibrated"]))
        units = None if self.description["replicates"] else self.table("units")
        return respondents, stage_design(self.description, table, units)

    def variables_for(
        self, ids: pd.Series, data: pd.DataFrame | None, on: str | None, names: tuple[str, str]
    ) -> pd.DataFrame:
        """A row for each id. `names` are what messages call the ids and the data."""
        name = names[1]
        found = ids.to_frame()
        tables = (self.table(each) for each in self.variable_tables)
        if (variables := next((t for t in tables if t.columns[0] == ids.name), None)) is not None:
            found = variables.set_index(texts(variables[ids.name])).reindex(texts(ids))
            found = found.set_axis(ids.index)
        if data is not None:
            on = on or str(ids.name)
            if find_column(data, on) is None:
                hint = suggest(on, [*map(str, data.columns), *unread_columns(data)])
                raise InputError(f"{name} needs the id column '{on}'. {hint}")
            own = rows_for(ids, data, on, names=names)
            if find_column(own, on) == find_column(own, str(ids.name)):
                own = own.drop(columns=[column(own, on).name])
            found = beside(set_apart(own, found, name=name), found)
        return found


def _with_weights_as_floats(source: bytes | Path, name: str) -> pd.DataFrame | None:
    """None if someone has changed the file so that it must be read as any user's is."""
    with (
        opened(source) if isinstance(source, Path) else io.BytesIO(source) as file,
        located(name),
        refusing_shortage(),
    ):
        table = read_number_table(file, WEIGHT.fullmatch)
    if table is not None:
        hand_on(table, AS_WRITTEN, doubtful_marks="")
    return table


def _unguarded(table: pd.DataFrame) -> pd.DataFrame:
    text = table.select_dtypes(exclude=float)
    cells = table.assign(**{own: without_apostrophes(text[own]) for own in text.columns})
    return cells.set_axis(list(without_apostrophes(pd.Series(table.columns))), axis="columns")


def stage_design(facts: dict[str, Any], table: pd.DataFrame, units: pd.DataFrame | None) -> Design:
    """From a folder's description, a stage's table and, without replicates, the units drawn."""
    weights = numbers(column(table, "weight"))
    if not facts["replicates"]:
        plain = taylor_design(
            table,
            weights,
            strata=STRATUM,
            psu=UNIT,
            fpc="fpc" if "fpc" in table else None,
            lonely=facts.get("lonely"),
            sampled=units,
        )
        return CalibratedTaylor.of(plain, table) if BEFORE in table else plain
    if facts["method"] == "jk1":
        # JK1 takes no account of strata.
        table = table.assign(**{UNIT: texts(table[STRATUM]) + "\n" + texts(table[UNIT])})
    names = [f"rep_{number + 1}" for number in range(facts["replicates"])]
    return Replicated(
        weights,
        ReplicateWeights(table, names, weights),
        facts["scale"] * np.array(facts["rscales"]),
        facts["df"],
        units_of(table, weights, strata=None if facts["method"] == "jk1" else STRATUM, psu=UNIT),
    )
