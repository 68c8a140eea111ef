"""A synthetic study's uploads and draws, through the same services and tasks as a real one's."""

import io
from dataclasses import dataclass

import pandas as pd

from surveyops.files.models import StoredFile
from surveyops.files.services import store
from surveyops.frames.services.controls import import_controls
from surveyops.frames.tasks import start_frame_import, start_neighbours_import
from surveyops.imports.kinds import Source
from surveyops.imports.tasks import start_import
from surveyops.jobs.waiting import wait
from surveyops.registers import tasks as lists
from surveyops.registers.columns import ListUse
from surveyops.registers.queries import states_of
from surveyops.registers.rows import Rows
from surveyops.registers.services.addresses import set_rate
from surveyops.registers.uploads import ListImport, UpdatesImport
from surveyops.rehearsal import policy
from surveyops.rehearsal.crew import Crew
from surveyops.rehearsal.world.frames import AddressFrame, AreaFrame, PeopleFrame
from surveyops.selection.queries import plan_in_force
from surveyops.selection.tasks import start_psu_draw, start_segment_draw
from surveyops.studies.models import Study
from tabular import write_table


@dataclass(frozen=True)
class Office:
    crew: Crew
    study: Study

    def start(self) -> None:
        """Upload the frame and the true controls, and make the draws that serve every period."""
        actor, study, frame = self.crew.actor, self.study, self.crew.world.frame
        for name, table in self.crew.world.truth.controls.items():
            import_controls(actor=actor, original=self._upload(name, table), name=name)
        if isinstance(frame, AreaFrame):
            for each in self.crew.world.frames.values():
                assert each.upload is not None
                original = self._upload(each.columns.use, each.upload)
                wait(start_frame_import(actor=actor, original=original, columns=each.columns))
            if frame.pairs is not None:
                original = self._upload("neighbours", frame.pairs)
                wait(start_neighbours_import(actor=actor, original=original))
            wait(start_psu_draw(actor=actor, study=study, plan=plan_in_force(study)))
            wait(start_segment_draw(actor=actor, study=study))
        elif isinstance(frame, AddressFrame):
            self._import(ListUse.ADDRESSES, frame.first)
            self._import(ListUse.COUNTY_DWELLINGS, frame.county_dwellings)
            self._import(ListUse.BLOCKS, frame.blocks)
            wait(lists.start_super_sample(actor=actor, study=study))
            self._update(frame.first, frame.current)
        else:
            self._import(ListUse.PEOPLE, frame.lists[0])

    def draw(self, period: int) -> None:
        """A year of addresses, or a wave of people from the list as it then stands."""
        actor, study, frame = self.crew.actor, self.study, self.crew.world.frame
        if isinstance(frame, AddressFrame):
            for state in states_of(study) if period == 2 else ():
                rate = policy.rate_in_year(
                    study.design,
                    period,
                    order=state.psu.order,
                    rate=state.rate,
                    highest=state.highest_rate,
                )
                set_rate(actor=actor, state=state, rate=rate, version=state.version)
            wait(lists.start_year(actor=actor, study=study, year=period, panels=None))
        elif isinstance(frame, PeopleFrame):
            if period > 1:
                self._update(frame.lists[period - 2], frame.lists[period - 1])
            day = frame.dates[period - 1]
            wait(
                lists.start_wave(
                    actor=actor, study=study, wave=period, reference_date=day, takes={}
                )
            )

    def _import(self, use: str, rows: Rows) -> None:
        kind, source = (
            ListImport(self.crew.actor, self.study, use=use),
            Source(self._upload(use, rows.table)),
        )
        wait(start_import(kind=kind, source=source, choices={"columns": dict(rows.columns)}))

    def _update(self, old: Rows, new: Rows) -> None:
        added = new.table[~new.table.index.isin(old.table.index)].assign(action="add")
        deleted = old.table[~old.table.index.isin(new.table.index)].assign(action="delete")
        if len(added) or len(deleted):
            original = self._upload("update", pd.concat([added, deleted]))
            kind = UpdatesImport(self.crew.actor, self.study)
            wait(start_import(kind=kind, source=Source(original), choices={}))

    def _upload(self, name: str, table: pd.DataFrame) -> StoredFile:
        content = io.BytesIO()
        write_table(table, content)
        return store(
            study=self.study,
            name=f"synthetic-{name}.csv",
            content=content.getvalue(),
        )
