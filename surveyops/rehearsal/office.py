"""A synthetic study's uploads and draws, through the same services and tasks as a real one's."""

from dataclasses import dataclass

import pandas as pd

from surveyops.files.models import StoredFile
from surveyops.files.services import store
from surveyops.frames.services.boundaries import import_boundaries
from surveyops.frames.services.controls import import_controls
from surveyops.frames.shape_matching import ShapeChoices
from surveyops.imports.import_kinds import Source
from surveyops.imports.tasks import start_import
from surveyops.jobs.waiting import wait
from surveyops.registers.rows import Rows
from surveyops.registers.uploads import UpdatesImport
from surveyops.rehearsal.dated_crew import DatedCrew
from surveyops.rehearsal.frame_files import BOUNDARIES, file_name
from surveyops.rehearsal.rehearsing import Rehearsing
from surveyops.rehearsal.world.boundaries import block_boundaries
from surveyops.rehearsal.world.frames import AreaFrame
from surveyops.studies.models import Study
from tabular.writing import table_bytes


@dataclass(frozen=True)
class Office:
    crew: DatedCrew
    study: Study

    def start(self) -> None:
        """Upload the frame and the true controls, and make the draws that serve every period."""
        for name, table in self.crew.world.truth.controls.items():
            import_controls(actor=self.crew.actor, original=self.upload(name, table), name=name)
        crew, rehearsing = self.crew, Rehearsing.of(self.study.design)
        for each in rehearsing.frame_files(crew.world, crew.places, seed=crew.seed):
            kind = each.kind(crew.actor, self.study, **each.subject)
            source = Source(self.upload(each.name, each.table))
            wait(start_import(kind=kind, source=source, choices=each.choices))
        rehearsing.start_demo(self)

    def draw(self, period: int) -> None:
        Rehearsing.of(self.study.design).draw_demo_period(self, period)

    def import_boundaries(self, frame: AreaFrame) -> None:
        assert frame.upload is not None
        content = block_boundaries(frame.upload[frame.columns.id], self.crew.places)
        original = store(study=self.study, name=BOUNDARIES, content=content)
        import_boundaries(actor=self.crew.actor, original=original, choices=ShapeChoices("id"))

    def update_list(self, old: Rows, new: Rows) -> None:
        old, new = self.crew.places.of_list(old), self.crew.places.of_list(new)
        added = new.table[~new.table.index.isin(old.table.index)].assign(action="add")
        deleted = old.table[~old.table.index.isin(new.table.index)].assign(action="delete")
        if len(added) or len(deleted):
            original = self.upload("update", pd.concat([added, deleted]))
            kind = UpdatesImport(self.crew.actor, self.study)
            wait(start_import(kind=kind, source=Source(original), choices={}))

    def upload(self, name: str, table: pd.DataFrame) -> StoredFile:
        return store(study=self.study, name=file_name(name), content=table_bytes(table))
