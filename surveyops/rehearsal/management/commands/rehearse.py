import json
import sys
from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from rich.console import Console
from rich.progress import track

from surveyops.common import commands
from surveyops.rehearsal.runs import Runner
from surveyops.rehearsal.settings import sized, with_full_response
from surveyops.rehearsal.summary import check_runs, summarise
from surveyops.rehearsal.world.whole import World
from surveyops.studies.study_file import StudyFile, template_names
from tabular.text import read_bytes


class Command(commands.Command):
    help = "Repeat a design on a synthetic population with known truth, and print JSON."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("study", metavar="STUDY.toml", help="or the name of a template")
        parser.add_argument("--runs", type=int, default=200, metavar="N")
        parser.add_argument("--seed", type=int, default=1, metavar="N")
        parser.add_argument("--full", action="store_true", help="ignore [rehearsal.small]")
        parser.add_argument(
            "--base-weights",
            action="store_true",
            help="with full response and coverage, and no adjustments",
        )

    def handle(self, *args: Any, **options: Any) -> None:
        check_runs(options["runs"])
        path, seed = Path(options["study"]), options["seed"]
        if options["study"] in template_names() and not path.is_file():
            design = StudyFile.template(options["study"])
        else:
            design = StudyFile.parse(read_bytes(path), name=path.name)
        design = sized(design, full=options["full"])
        if options["base_weights"]:
            design = with_full_response(design)
        runner = Runner(World.invent(design, seed=seed), base_only=options["base_weights"])
        numbers = track(
            range(options["runs"]),
            "Rehearsing",
            console=Console(stderr=True),
            transient=True,
            disable=not sys.stderr.isatty(),
        )
        summary = summarise(runner, [runner.figures(seed, each) for each in numbers], seed=seed)
        self.stdout.write(json.dumps(summary, indent=2, allow_nan=False))
        if summary["failed"]:
            self.stderr.write(
                f"Warning: {summary['failed']} runs could not be finished, and are left out. "
                f"{summary['problems'][0]}"
            )
