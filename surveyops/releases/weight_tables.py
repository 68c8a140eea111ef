"""The weights of one or more runs as one set of tables, with true or with other variance units."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd

from surveyops.releases.sources import Source
from tabular.errors import collected_warnings
from weighting.estimation.domains import form_domains
from weighting.estimation.folders import stage_design
from weighting.estimation.ratios import Estimator
from weighting.masking.layout import Layout
from weighting.masking.reweighing import reweigh
from weighting.output.folder import describe
from weighting.output.tables import weight_tables

UNITS = "units"


@dataclass(frozen=True)
class WeightTables:
    """As in a weights folder. `rescaled` tells that other cells collapsed under these units."""

    description: dict[str, Any]
    tables: dict[str, pd.DataFrame]
    rescaled: bool

    @classmethod
    def of(cls, sources: Sequence[Source], layout: Layout | None) -> Self:
        """With no layout, the one run's own units."""
        parts, start, rescaled = defaultdict(list), 0, False
        for source in sources:
            result, end = source.result, start + len(source.root)
            if layout is not None:
                result, moved = reweigh(result, source.tables, layout, slice(start, end))
                start, rescaled = end, rescaled or moved
            for name, table in weight_tables(result, with_base=False):
                if name == UNITS:
                    parts[name] = [table]
                    continue
                if source.share != 1:
                    floats = table.iloc[:, 1:].select_dtypes(float).columns
                    table[floats.drop("fpc", errors="ignore")] *= source.share
                parts[name].append(table)
        tables = {name: pd.concat(each, ignore_index=True) for name, each in parts.items()}
        interim = any(source.run.interim for source in sources)
        description = describe(result, format="parquet", notes=(), interim=interim)
        # Under other units no cell of the controls is given: it could show a masked place.
        description["calibrated"] = sources[0].result.recipe.variance.calibrated
        return cls(description, tables, rescaled)

    def stages_of(self, id: str) -> dict[str, pd.DataFrame]:
        """The stages whose rows are named by an id."""
        stages = {name: self.tables[name] for name in self.description["stages"]}
        return {name: table for name, table in stages.items() if table.columns[0] == id}

    def means(self, stage: str, values: pd.DataFrame) -> dict[str, pd.Series]:
        """The `estimate` and `se` of each column that the stage has. `values` are indexed by id."""
        table, found = self.tables[stage], {}
        with collected_warnings():  # Nobody asked for these estimates, so nobody is warned.
            design = stage_design(self.description, table, self.tables.get(UNITS))
            for name, own in values.loc[table.iloc[:, 0]].items():
                if (known := own.notna().to_numpy()).any():
                    estimator = Estimator(design, form_domains(table, known, by=()))
                    y = own.to_numpy()[known]
                    found[str(name)] = estimator.estimate(y, np.ones(len(y))).iloc[0]
        return found
