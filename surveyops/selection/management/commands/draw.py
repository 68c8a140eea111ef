from argparse import Namespace

import pandas as pd

from surveyops.common.lookup import find
from surveyops.jobs.waiting import wait
from surveyops.selection import tasks
from surveyops.selection.draws import void_draw
from surveyops.selection.models import Segment
from surveyops.selection.services import plan_in_force
from surveyops.studies.command import StudyCommand


class Command(StudyCommand):
    help = "Draw a study's PSUs or segments, show the sample, or void a draw."

    def add_actions(self) -> None:
        self.action("psus", self.psus)
        self.action("segments", self.segments)
        self.action("show", self.show)
        self.action("history", self.history)
        void = self.action("void", self.void)
        void.add_argument("draw", type=int, help="its number in `draw history`")
        void.add_argument("--reason", required=True)

    def psus(self, given: Namespace) -> None:
        """Draw the PSUs. This locks the design."""
        study = self.study()
        job = tasks.start_psu_draw(actor=self.actor, study=study, plan=plan_in_force(study))
        self.stdout.write(wait(job).message)

    def segments(self, given: Namespace) -> None:
        """Draw segments in every location that has none."""
        job = tasks.start_segment_draw(actor=self.actor, study=self.study())
        self.stdout.write(wait(job).message)

    def show(self, given: Namespace) -> None:
        """Print the sampled segments as CSV."""
        columns = {
            "stratum": "location__psu__stratum",
            "psu": "location__psu__code",
            "psu_probability": "location__psu__probability",
            "location": "location__code",
            "segment": "code",
            "segment_probability": "probability",
            "areas": "areas",
        }
        rows = Segment.objects.filter(location__study=self.study()).values_list(*columns.values())
        table = pd.DataFrame(list(rows), columns=list(columns))
        self.print_table(table.assign(areas=table["areas"].map(" ".join)))

    def history(self, given: Namespace) -> None:
        """Print every draw as CSV."""
        columns = ["id", "kind", "scope", "method", "checksum", "created_at", "void_reason"]
        rows = self.study().draws.values_list(*columns)
        self.print_table(pd.DataFrame(list(rows), columns=columns))

    def void(self, given: Namespace) -> None:
        """Void a draw that nothing depends on."""
        draw = find(self.study().draws.all(), "draw", id=given.draw)
        void_draw(actor=self.actor, draw=draw, reason=given.reason)
        self.stdout.write(f"The draw of {draw} is void.")
