"""Where a recipe's tables come from."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from tabular import ReadOptions
from tabular.errors import NeedsOption, suggest
from tabular.reading import read_file
from tabular.text import read_bytes
from weighting.errors import WeightingError


@dataclass
class Sources:
    """Tables handed over by name, then files beside the recipe.

    A recipe that was not loaded from a file has no directory, and so can reach no file.
    """

    tables: Mapping[str, pd.DataFrame]
    directory: Path | None
    options: Mapping[str, ReadOptions] = field(default_factory=dict)
    checksums: dict[str, str] = field(default_factory=dict)

    def table(self, name: str) -> pd.DataFrame:
        if name not in self.tables:
            if self.directory is None:
                raise WeightingError(f"There is no table '{name}'. {suggest(name, self.tables)}")
            content = read_bytes(self.directory / name)
            self.checksums[name] = hashlib.sha256(content).hexdigest()
            try:
                reading = read_file(content, name=name, options=self.options.get(name))
                table = reading.table_with_warnings()
            except NeedsOption as error:
                error.args = (f'{error} In the recipe, its options go under [read."{name}"].',)
                raise
            self.tables = {**self.tables, name: table}
        return self.tables[name]
