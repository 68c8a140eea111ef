from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from surveyops.common import commands, migrating
from surveyops.design.study_file import DEMO_TEMPLATE, StudyFile
from surveyops.fieldwork.models import SampledPerson
from surveyops.jobs.waiting import showing_progress
from surveyops.rehearsal.demo import Demo
from surveyops.weights.readiness import released_dwellings
from surveyops.weights.services.downloads import unpack


class Command(commands.Command):
    help = "Run a template from frame to replicate weights on a synthetic population."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--design", default=DEMO_TEMPLATE, metavar="NAME")
        parser.add_argument("--full", action="store_true", help="at the template's own size")
        parser.add_argument("--seed", type=int, default=1, metavar="N")
        parser.add_argument(
            "--out", type=Path, metavar="DIR", help="default: named after the study"
        )

    def handle(self, *args: Any, **options: Any) -> None:
        migrating.lay_out_if_empty()
        migrating.migrate()
        demo = Demo.start(
            code=f"demo-{options['design']}",
            name=f"Synthetic {options['design']} survey",
            design=StudyFile.template(options["design"]),
            seed=options["seed"],
            full=options["full"],
        )
        with showing_progress(demo.study.name):
            run, study = demo.finish(), demo.study
        if study.design.rehearsal.masking:
            demo.publish_masked(run)
        folder = options["out"] or _free_folder(f"{study.code}-weights")
        unpack(actor=demo.crew.actor, run=run, folder=folder)

        people = demo.crew.world.truth.people.sum()
        self.stdout.write(f"{study.name} ({study.code}): {people:,.0f} people.")
        sampled = SampledPerson.objects.filter(location__study=study, deselected_by=None).count()
        counts = [f"{sampled:,} persons sampled"] if study.design.has_persons else []
        if study.design.frame_kind.has_dwellings:
            counts.insert(0, f"{released_dwellings(study).count():,} dwellings released")
        if study.design.frame_kind.draws_psus:
            counts.insert(0, f"{study.psus.count()} PSUs")
        self.stdout.write(f"{', '.join(counts)}.")
        width = max(16, *(len(stage["name"]) for stage in run.summary["stages"]))
        for stage in run.summary["stages"]:
            normalised = stage["name"] in run.summary["normalised"]
            scale = "normalised" if normalised else f"weights sum to {stage['total']:,.0f}"
            self.stdout.write(
                "  {name:<{width}} {respondent:>6,} respondents   {scale}   "
                "design effect of weighting {design_effect:.2f}".format(
                    width=width, scale=scale, **stage
                )
            )
        method = "{replicates} replicates ({method})".format(**run.summary)
        method = method if run.summary["replicates"] else "Taylor linearisation"
        self.stdout.write(f"{method}, {run.summary['df']} degrees of freedom.")
        if study.design.rehearsal.masking:
            public, cycles = study.releases.latest("number"), study.runs.count() - 1
            pooled = f" It pools {cycles} cycles, each weighted alone." if cycles else ""
            self.stdout.write(f"Data release {public.number} is public, on masked units.{pooled}")
        self.stdout.write(f"The weights are in {folder}.")


def _free_folder(name: str) -> Path:
    folder, copies = Path(name), 1
    while folder.exists():
        copies += 1
        folder = Path(f"{name}-{copies}")
    return folder
