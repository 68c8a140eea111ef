import hashlib
from argparse import ArgumentParser
from pathlib import Path
from typing import Any

import weighting
from surveyops.common import commands
from surveyops.common.reading import add_reading_options, read_given
from tabular.errors import located
from tabular.text import read_bytes
from tabular.writing import FORMATS
from weighting.output.summaries import describe_stage


class Command(commands.Command):
    help = "Weight a file by a recipe, with no database."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("data", type=Path, help="CSV, Excel, Parquet, SAS, Stata or SPSS")
        parser.add_argument("--recipe", type=Path, required=True, metavar="RECIPE.toml")
        parser.add_argument("--out", type=Path, required=True, metavar="DIR")
        parser.add_argument("--with-base", action="store_true", help="also the unadjusted weights")
        parser.add_argument("--format", choices=FORMATS, default="csv")
        add_reading_options(parser, "DATA")

    def handle(self, *args: Any, **options: Any) -> None:
        data, recipe_path = options["data"], options["recipe"]
        recipe, content = weighting.Recipe.load(recipe_path), read_bytes(data)
        table = read_given(content, options, name=data.name)
        with located(data.name):
            result = weighting.weigh(table, recipe)
        inputs = {data.name: content, recipe_path.name: read_bytes(recipe_path)}
        weighting.write_folder(
            result,
            options["out"],
            format=options["format"],
            with_base=options["with_base"],
            title=f"Weighting report: {data.name}",
            checksums={name: hashlib.sha256(each).hexdigest() for name, each in inputs.items()},
        )
        for warning in result.warnings:
            self.stderr.write(f"Warning: {warning}")
        for stage in result.final_stages:
            self.stdout.write(
                "{name}: {cases:,} respondents, weights sum to {total:,.0f}, design effect of "
                "weighting {design_effect:.2f}".format(**describe_stage(stage))
            )
        self.stdout.write(f"The weights and report.html are in {options['out']}.")
