"""The scripts that load a weights folder into R, Python, Stata and SAS."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from tabular.csv_writing import GUARDED
from tabular.text_as_numbers import as_numbers
from tabular.workbook_process import EXACT_BELOW
from tabular.writing import names_for
from weighting.output.report import TEMPLATES
from weighting.output.tables import SHORT_NAMES, VARIABLE_TABLES
from weighting.steps.normalise import about_normalised
from weighting.variance.calibration import BEFORE, PART

LOAD_SCRIPTS = ("load.R", "load.do", "load.py", "load.sas")
LONGEST_FLOAT = len("-1.2345678901234567e-308")


@dataclass(frozen=True)
class Column:
    """`name` suits Stata and SAS. `width` is the most bytes that a cell takes in CSV."""

    name: str
    is_text: bool
    width: int


def columns_of(table: pd.DataFrame, format: str) -> list[Column]:
    names = names_for(format if format == "xpt" else "dta", table.columns, SHORT_NAMES)
    keys = (table.columns[0], *SHORT_NAMES)
    columns = []
    for full, values in table.items():
        if full not in keys and isinstance(values.dtype, pd.StringDtype | pd.CategoricalDtype):
            # CSV holds the text as it is, so it must be numbers to any program.
            values = values.drop_duplicates()
            plain = values.dropna().astype("str").str.fullmatch(r"(-?\d+(\.\d+)?)?").all()
            values = as_numbers(values) if plain else values
        too_long = values.dtype.kind in "iu" and (values.astype(float).abs() >= EXACT_BELOW).any()
        if values.dtype.kind in "iuf" and not too_long:
            columns.append(Column(names[str(full)], False, LONGEST_FLOAT))
        else:
            columns.append(Column(names[str(full)], True, _most_bytes(values) + len("'")))
    return columns


def _most_bytes(values: pd.Series) -> int:
    if isinstance(values.dtype, pd.StringDtype) and not values.hasnans:
        return pc.max(pc.binary_length(pa.array(values))).as_py() or 0
    return max((len(str(each).encode()) for each in values.unique()), default=0)


def load_scripts(description: Mapping[str, Any], tables: dict[str, list[Column]]) -> dict[str, str]:
    format, scale = description["format"], description["scale"]
    names = names_for(format, SHORT_NAMES, SHORT_NAMES)
    # A package's own Fay, BRR or bootstrap setting implies this scale, and allows no other.
    implied = 1 / max(1, description["replicates"]) / (1 - (description["rho"] or 0)) ** 2
    standard = (
        description["method"] in ("fay", "brr", "bootstrap") and abs(scale / implied - 1) < 1e-12
    )
    normalised = description.get("normalised")
    weighted = [name for name in (*description["stages"], "base") if name in tables]

    of_variables = [name for name in VARIABLE_TABLES if name in tables and name not in weighted]

    def having(column: str) -> list[str]:
        return [name for name in weighted if any(each.name == column for each in tables[name])]

    facts = {
        **description,
        "stratum": names["variance_stratum"],
        "unit": names["variance_unit"],
        "standard": standard,
        "multipliers": [scale * each for each in description["rscales"]],
        "guarded": GUARDED,
        "tables": tables,
        "weighted": weighted,
        "numbered": [
            name for name, own in tables.items() if name != "units" and not own[0].is_text
        ],
        "text_columns": {
            name: [number for number, each in enumerate(own, start=1) if each.is_text]
            for name, own in tables.items()
        },
        "with_calibration": having(BEFORE),
        "with_shares": having(PART),
        "controls_ignored": description.get("controls_ignored", []),
        "about_normalised": about_normalised(normalised) if normalised else "",
        "has_fpc": any(each.name == "fpc" for each in tables.get("units", [])),
        "variable_tables": of_variables,
        "with_variables": [
            name
            for name in of_variables
            if any(tables[stage][0].name == tables[name][0].name for stage in weighted)
        ],
        "data_sets": names_for("dta", [*of_variables, "units", *description["stages"]], {}),
        "members": {each: names_for("xpt", [each], {})[each] for each in tables},
    }
    return {name: TEMPLATES.get_template(f"{name}.jinja").render(facts) for name in LOAD_SCRIPTS}
