import hashlib
import io
import os
import shlex
from argparse import ArgumentParser
from pathlib import Path
from typing import Any

import weighting
from surveyops.common import commands
from surveyops.common.errors import Refusal
from surveyops.common.reading import (
    add_options_by_file,
    add_reading_options,
    options_by_file,
    read_given,
    reading_options,
)
from tabular import ReadOptions
from tabular.errors import NeedsOption, located
from tabular.plurals import counted
from tabular.reading import read_file
from tabular.reports.saving import report_format, save_report
from tabular.text import read_bytes
from tabular.writing import FORMATS
from weighting.needed_columns import read_for
from weighting.output.summaries import describe_stage
from weighting.recipe import open_questions
from weighting.sources import Sources


class Command(commands.Command):
    help = "Weight a file by a recipe, with no database. With no recipe yet, start with --draft."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument(
            "data", type=Path, help="CSV, Excel, Parquet, SAS, Stata, SPSS or dBASE"
        )
        either = parser.add_mutually_exclusive_group(required=True).add_argument
        either("--draft", type=Path, metavar="RECIPE.toml", help="write a first recipe to check")
        either("--recipe", type=Path, metavar="RECIPE.toml", help="weight by this recipe")

        drafting = parser.add_argument_group("with --draft")
        drafting.add_argument(
            "--totals", type=Path, nargs="+", action="extend", metavar="FILE", help="control totals"
        )
        add_options_by_file(drafting, "--totals")

        add = parser.add_argument_group("with --recipe").add_argument
        add("--out", type=Path, metavar="DIR", help="the weights folder to write")
        add("--with-base", action="store_true", help="also the unadjusted weights")
        add("--format", choices=FORMATS, help="of the tables (default: csv)")
        add("--report", type=Path, metavar="FILE.docx|.html", help="also write a methods report")
        add("--by", nargs="+", action="extend", metavar="COL", help="the domains of that report")
        add_reading_options(parser, "DATA")

    def handle(self, *args: Any, data: Path, draft: Path | None, **given: Any) -> None:
        for name in ("out", "with_base", "format", "report", "by") if draft else ("totals", "read"):
            if given[name]:
                needed = "--recipe" if draft else "--draft"
                raise Refusal(
                    f"--{name.replace('_', '-')} goes with {needed}.", reason="option_missing"
                )
        if given["report"]:
            _check_report(given["report"], given["out"])
        elif given["by"]:
            raise Refusal("--by goes with --report.", reason="option_missing")
        if draft:
            self.draft(data, draft, given)
        elif given["out"] is None:
            raise Refusal("--recipe needs --out, the folder to write.", reason="option_missing")
        else:
            self.weight(data, given["recipe"], given)

    def draft(self, data: Path, recipe: Path, given: dict[str, Any]) -> None:
        from weighting.draft.text import draft_recipe

        table, pages, options = read_given(data, given), {}, {}
        asked = options_by_file(given["read"] or [], given["totals"] or [])
        for path in given["totals"] or []:
            name = Path(os.path.relpath(path.resolve(), recipe.resolve().parent)).as_posix()
            options[name] = _reading_of_totals(path, asked.get(path, ReadOptions()))
            pages[name] = read_file(path, options=options[name]).table_with_warnings()
        with located(data.name):
            text = draft_recipe(table, pages, options)
        try:
            with recipe.open("x", encoding="utf-8") as file:
                file.write(text)
        except OSError as error:
            raise Refusal(
                f"Cannot write {recipe}: {error.strerror}. Name a new file.",
                reason="cannot_write_file",
            ) from None

        questions = open_questions(text)
        todo = f"Check it, and answer the ? on {questions}." if questions else "Check it."
        same = ", with the same reading options" if reading_options(given).chosen() else ""
        self.print_text(f"Drafted {recipe} from the columns' names and values. {todo}")
        command = ["surveyops", "weight", str(data), "--recipe", str(recipe), "--out", "weights"]
        self.print_text(f"Then run{same}: {shlex.join(command)}")

    def weight(self, data: Path, recipe_path: Path, given: dict[str, Any]) -> None:
        recipe = weighting.Recipe.load(recipe_path)
        # A pipe can be read only once.
        source = data if data.is_file() else read_bytes(data)
        sources = Sources({}, recipe.directory, recipe.read)
        pages = {name: sources.table(name) for name in recipe.control_tables()}
        by = given["by"] or []
        table = read_for(recipe, pages.values(), source, data.name, reading_options(given), by)
        with located(data.name):
            result = weighting.weigh(table, recipe, tables=pages)
            report = None
            if given["report"]:
                from weighting.methods.chapters import methods_report

                report = methods_report(result, title=f"Methods report: {data.name}", by=by)
        checksums = {data.name: _sha256(source), recipe_path.name: _sha256(recipe_path)}
        weighting.write_folder(
            result,
            given["out"],
            format=given["format"] or "csv",
            with_base=given["with_base"],
            title=f"Weighting report: {data.name}",
            checksums=sources.checksums | checksums,
        )
        for warning in result.warnings:
            self.stderr.write(f"Warning: {warning}")
        for stage in result.final_stages:
            facts = describe_stage(stage)
            facts = {**facts, "cases": counted(facts["cases"], "respondent")}
            self.stdout.write(
                "{name}: {cases}, weights sum to {total:,.0f}, design effect of "
                "weighting {design_effect:.2f}".format(**facts)
            )
        self.print_text(f"The weights and report.html are in {given['out']}.")
        if report:
            save_report(report, given["report"])
            self.print_text(f"The methods report is in {given['report']}.")


def _check_report(path: Path, out: Path | None) -> None:
    """Before any weights are written. It may go in their folder, which is yet to be made."""
    report_format(path)
    if not path.parent.is_dir() and path.parent.resolve() != (out and out.resolve()):
        raise Refusal(
            f"Cannot write {path}: there is no folder {path.parent}.", reason="cannot_write_file"
        )


def _sha256(source: Path | bytes) -> str:
    with source.open("rb") if isinstance(source, Path) else io.BytesIO(source) as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _reading_of_totals(path: Path, asked: ReadOptions) -> ReadOptions:
    """Rows that add up others are dropped. If one was a cell, its cases will stop the run."""
    try:
        summed = read_file(path, options=asked).detected.total_rows
    except NeedsOption as error:
        raise Refusal(
            f"{error} Give it as --read {path} {error.option}=VALUE.", reason="option_missing"
        ) from None
    drop = summed and asked.total_rows == "ask"
    return asked.model_copy(update={"total_rows": "drop"}) if drop else asked
