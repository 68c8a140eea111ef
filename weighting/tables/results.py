"""Run a plan, and save what comes of it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import pandas as pd

from tabular import InputError
from tabular.errors import some, warn
from tabular.reports.blocks import Code, Heading, Notice, Paragraph, Report
from tabular.writing import replacing, table_bytes
from weighting.estimation.folders import WeightsFolder
from weighting.estimation.joining import without_ids
from weighting.estimation.survey import Survey
from weighting.output.folder import INTERIM
from weighting.tables.estimating import Estimated, estimate_plan
from weighting.tables.figures import tidy
from weighting.tables.layout import publication
from weighting.tables.plans import TablePlan
from weighting.tables.printing import Printed, cautions_of
from weighting.tables.r_code import Files, r_script
from weighting.tables.sources import FileSource, FolderSource, Source

FORMATS = ("csv", "xlsx", "docx", "html", "r")


def format_of(path: str | Path) -> str:
    if (format := Path(path).suffix[1:].lower()) not in FORMATS:
        raise InputError(f"{path} must end in .csv, .xlsx, .docx, .html or .R.")
    return format


@dataclass(frozen=True)
class Tables:
    """The tables that `tabulate` made from a plan.

    `figures` has all the estimates in one tidy table. `origin` names the data, and `notices` apply
    to every table.
    """

    plan: TablePlan
    estimated: Sequence[Estimated]
    figures: pd.DataFrame
    interim: bool
    notices: Sequence[str]
    origin: str
    files: Files

    @classmethod
    def make(
        cls,
        plan: TablePlan,
        source: Source,
        *,
        files: Files,
        origin: str = "",
        notices: Sequence[str] = (),
    ) -> "Tables":
        estimated = estimate_plan(plan, source)
        interim = any(INTERIM in each.warnings for each in estimated)
        for each in estimated:
            each.warnings = [own for own in each.warnings if own not in (INTERIM, *notices)]
        notices = [without_ids(each) for each in notices]
        for_all = [*([INTERIM] if interim else []), *notices]
        notes = [" ".join([*for_all, *cautions_of(each)]) for each in estimated]
        figures = tidy(plan, estimated, notes).assign(source=origin)
        return cls(plan, estimated, figures, interim, notices, origin, files)

    @property
    def banner(self) -> str:
        return INTERIM if self.interim else ""

    @property
    def warnings(self) -> list[str]:
        """List each warning once, with the indicators that it is about."""
        about: dict[str, list[str]] = {}
        for each in self.estimated:
            for warning in each.warnings:
                about.setdefault(warning, []).append(f"'{each.indicator.title}'")
        named = (f"{some(titles)}: {warning}" for warning, titles in about.items())
        return [*filter(None, [self.banner]), *named]

    @cached_property
    def printed(self) -> list[Printed]:
        groups = self.figures.groupby("indicator", sort=False)
        pairs = zip(self.estimated, groups, strict=True)
        return [Printed(self.plan, each, figures) for each, (_, figures) in pairs]

    @cached_property
    def r_code(self) -> str:
        """Return an R script that makes the same estimates."""
        notes = [self.origin, *filter(None, [self.banner]), *self.notices]
        return r_script(self.plan, self.estimated, self.files, notes)

    @property
    def report(self) -> Report:
        blocks = [
            *map(Notice, self.notices),
            *publication(self.plan, self.printed),
            Heading("Appendix B. The same figures in R"),
            Paragraph("This code needs the data, and R's survey package."),
            Code(self.r_code),
        ]
        return Report(self.plan.title, blocks, self.origin, banner=self.banner)

    def as_bytes(self, format: str) -> bytes:
        # Imported here, since most uses of this package write no document.
        from tabular.reports import as_excel, as_html, as_word

        if format == "csv":
            return table_bytes(self.figures)
        if format == "r":
            return self.r_code.encode()
        writers = {"xlsx": as_excel.as_excel, "docx": as_word.as_word, "html": as_html.as_html}
        return writers[format](self.report)

    def write(self, path: str | Path) -> None:
        """Write the tables in the format of the path's extension: csv, xlsx, docx, html or R."""
        content = self.as_bytes(format_of(path))
        try:
            with replacing(Path(path)) as whole:
                whole.write_bytes(content)
        except OSError as error:
            raise InputError(f"Cannot write {path}: {error.strerror or error}.") from None


def tabulate(
    data: Survey | pd.DataFrame | None,
    plan: TablePlan | str | Path,
    *,
    weights: str | Path | None = None,
    on: str | None = None,
) -> Tables:
    """Make the tables of a plan, from a `Survey` or from data and a folder of `weights`.

    With a folder, an indicator that names no stage uses the stage that suits its variables.
    """
    plan = plan if isinstance(plan, TablePlan) else TablePlan.read(plan)
    source: Source
    if isinstance(data, Survey) == (weights is not None) or (on and weights is None):
        raise InputError("Give a Survey alone, or a table of variables with a folder of 'weights'.")
    if not isinstance(data, Survey):
        source = FolderSource(data, WeightsFolder.at(weights or ""), on=on)
    elif data.within is not None:
        raise InputError("Put the conditions in the plan's 'where', so that the tables state them.")
    elif "weights" in data.declared:
        source = FolderSource(**data.declared, stage=data.weight_name)
    else:
        source = FileSource(data)
    tables = Tables.make(plan, source, files=Files(["data.csv"], folder=str(weights or ".")))
    for warning in tables.warnings:
        warn(warning)
    return tables
