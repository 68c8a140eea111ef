from argparse import ArgumentParser
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from surveyops.common import commands
from surveyops.common.errors import Refusal
from surveyops.common.reading import (
    add_options_by_file,
    add_reading_options,
    options_by_file,
    reading_options,
)
from tabular import ReadOptions
from tabular.errors import collected_warnings, located
from tabular.reading import read_file
from tabular.writing import table_bytes
from weighting import Survey
from weighting.estimation.declaring import METHODS, TREATMENTS
from weighting.estimation.joining import join, traced_to_files
from weighting.estimation.question import TAKES, Question
from weighting.estimation.survey import SMOOTHERS

# The option that chooses a kind of design, the one that it needs, and the others that it takes.
DESIGNS = {
    "weights": ("stage", ["id"]),
    "replicates": ("method", ["rho", "scale", "rscales", "df"]),
    "weight": ("weight", ["strata", "psu", "fpc", "lonely"]),
}
ASKED = ("by", "where", "at", "predictors", "categorical", "difference", "smooth")


def numbers(text: str) -> list[float]:
    return [float(each) for each in text.replace(",", " ").split()]


class Command(commands.Command):
    help = "Estimate from a file, with no database. Prints CSV, with standard errors and intervals."

    def add_arguments(self, parser: ArgumentParser) -> None:
        columns: dict[str, Any] = {"nargs": "+", "action": "extend", "metavar": "COL"}
        add = parser.add_argument
        add("data", type=Path, metavar="DATA", help="CSV, Excel, Parquet, SAS, Stata or SPSS")
        add("--join", type=Path, action="append", metavar="FILE", help="more columns, by id")
        add("--on", metavar="COL", help="the id column of the join")

        source = parser.add_mutually_exclusive_group(required=True).add_argument
        source("--weights", type=Path, metavar="DIR", help="a weights folder or a data release")
        source("--weight", metavar="COL", help="a column of weights")
        add = parser.add_argument_group("with --weights").add_argument
        add("--stage", metavar="NAME")
        add("--id", metavar="COL", help="the data's id column, if not named as in the folder")
        add = parser.add_argument_group("with --weight, by Taylor linearisation").add_argument
        add("--strata", metavar="COL")
        add("--psu", metavar="COL", help="default: each row is a PSU")
        add("--fpc", metavar="COL", help="the stratum's sampling fraction, or its number of PSUs")
        add("--lonely", choices=TREATMENTS, help="what to do with a stratum of one PSU")
        add = parser.add_argument_group("with --weight, by replicates").add_argument
        add("--replicates", metavar="REGEX", help="matches the names of the replicate weights")
        add("--method", choices=METHODS)
        add("--rho", type=float, metavar="R")
        add("--scale", type=float, metavar="S")
        add("--rscales", type=numbers, metavar="LIST", help="with commas; or one for all")
        add("--df", type=int, metavar="N", help="default: the replicates' rank minus 1")

        group = parser.add_argument_group("statistic (COL may be a condition, like 'bmi >= 30')")
        statistic = group.add_mutually_exclusive_group(required=True).add_argument
        for name in TAKES:
            statistic(f"--{name}", metavar="COL", nargs=2 if name == "ratio" else 1)
        add = group.add_argument
        add("--at", type=float, metavar="P", help="for --quantile: 0.5 is the median")
        add("--predictors", **columns, help="for --linear and --logistic")
        add("--categorical", **columns, help="predictors whose numbers are codes")
        add("--by", **columns, help="columns whose combinations are the domains")
        add(
            "--where", action="append", metavar='"COL >= VALUE"', help="the domain; may be repeated"
        )
        add("--standardize", type=Path, metavar="TOTALS", help="groups and their `total`")
        add("--difference", nargs=3, metavar=("COL", "A", "B"), help="where COL is A, minus B")
        add("--smooth", choices=SMOOTHERS, help="by average design effect or variance function")
        add_reading_options(parser, "DATA")
        add_options_by_file(parser, "--join or --standardize")

    def handle(self, *args: Any, data: Path, standardize: Path | None, **given: Any) -> None:
        statistic = next(name for name in TAKES if given[name])
        question = Question.from_dict(
            {"statistic": statistic}
            | dict(zip(("variable", "denominator"), given[statistic], strict=False))
            | {name: given[name] for name in ASKED if given[name] is not None}
        )
        kind, settings = _design_settings(given)
        options = options_by_file(given["read"] or [], [*(given["join"] or []), standardize])
        options.setdefault(data, reading_options(given))
        if (given["join"] is None) != (given["on"] is None):
            hint = " To join DATA to the weights, use --id." if kind == "weights" else ""
            raise Refusal(f"--join and --on go together.{hint}")
        # Held back, so that a refusal is the only message.
        with collected_warnings() as notes:
            table = own = _read(data, options)
            others = {str(path): _read(path, options) for path in given["join"] or []}
            for path, other in others.items():
                table = join(table, other, given["on"], names=(data.name, Path(path).name))
            standard = _read(standardize, options) if standardize else None
            if kind == "weights":
                on = settings.pop("id")
                survey = Survey.from_folder(table, **settings, on=on, name=data.name)
            with traced_to_files(own, others, given["on"]), located(data.name):
                if kind != "weights":
                    declare = Survey.taylor if kind == "weight" else Survey.replicated
                    survey = declare(table, **{"weight": given["weight"], **settings})
                estimates = question.answer(survey, standard)
        for note in notes:
            self.stderr.write(f"Warning: {note}")
        self.print_text(table_bytes(estimates).decode())


def _design_settings(given: dict[str, Any]) -> tuple[str, dict[str, Any]]:
    kind = next(name for name in DESIGNS if given[name] is not None)
    needed, optional = DESIGNS[kind]
    if given[needed] is None:
        raise Refusal(f"--{kind} needs --{needed}.")
    own = [kind, needed, *optional]
    for other, (its_needed, its_optional) in DESIGNS.items():
        for name in {other, its_needed, *its_optional} - {*own, "weight"}:
            if given[name] is not None:
                cause = f"needs --{other}" if kind == "weight" else f"does not go with --{kind}"
                raise Refusal(f"--{name} {cause}.")
    return kind, {name: given[name] for name in own}


def _read(path: Path, options: Mapping[Path, ReadOptions]) -> pd.DataFrame:
    return read_file(path, options=options.get(path)).table_with_warnings()
