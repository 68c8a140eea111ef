"""Synthetic studies, built through the same services and tasks as real ones."""

import io
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import count

import pandas as pd
from django.db import transaction

from surveyops.accounts.models import User
from surveyops.common.errors import Refusal
from surveyops.fieldwork.services.assignment import assign
from surveyops.fieldwork.tasks import start_dwelling_draw
from surveyops.files.models import StoredFile
from surveyops.frames import services as frames
from surveyops.frames.tasks import start_frame_import
from surveyops.jobs.waiting import wait
from surveyops.rehearsal import synthetic
from surveyops.rehearsal.population import Population, fill
from surveyops.rehearsal.simulation import Crew
from surveyops.releases.plans import Plan
from surveyops.releases.services.publishing import publish
from surveyops.releases.tasks import start_preparing
from surveyops.selection.models import Location
from surveyops.selection.services import add_supervisor, plan_in_force
from surveyops.selection.tasks import start_psu_draw, start_segment_draw
from surveyops.studies.models import Role, Study
from surveyops.studies.services import add_member, create_study
from surveyops.studies.study_file import StudyFile
from surveyops.weights.models import WeightingRun
from surveyops.weights.tasks import start_weighting
from tabular import write_table

DWELLINGS_A_SEGMENT = 14
SMALL = {"psus": 13, "segments": 3}


@dataclass(frozen=True)
class Demo:
    """A synthetic study, with its sample of areas drawn."""

    study: Study
    crew: Crew

    @classmethod
    def start(cls, *, code: str, name: str, template: str, seed: int, full: bool = False) -> "Demo":
        actor, design = User.command_line(), _sized(StudyFile.template(template), full=full)
        taken = set(Study.objects.values_list("code", flat=True))
        code = next(
            each for n in count(1) if (each := f"{code}-{n}".removesuffix("-1")) not in taken
        )
        study = create_study(
            actor=actor, code=code, name=name, design=design, seed=seed, synthetic=True
        )
        dwellings = design.psus.count * design.segments.per_location * DWELLINGS_A_SEGMENT
        people = round(dwellings / design.top_rate * synthetic.PEOPLE_A_HOUSEHOLD)
        frame = synthetic.synthetic_frame(people, seed=seed)
        pool = synthetic.synthetic_households(seed=seed)
        population = fill(frame.set_index("block")["people"], pool, seed=seed)

        original = _upload(actor, study, "synthetic-frame.csv", frame)
        wait(start_frame_import(actor=actor, original=original, columns=synthetic.COLUMNS))
        controls = _upload(
            actor, study, "synthetic-population.csv", true_totals(design, population)
        )
        frames.import_controls(actor=actor, original=controls, name="population")
        wait(start_psu_draw(actor=actor, study=study, plan=plan_in_force(study)))
        wait(start_segment_draw(actor=actor, study=study))
        return cls(study, Crew(actor, population, seed))

    def prepare(self, location: Location) -> None:
        """List a location and draw its dwellings."""
        for segment in location.segments.all():
            self.crew.list_segment(segment)
        wait(start_dwelling_draw(actor=self.crew.actor, location=location))

    def finish(self) -> WeightingRun:
        """Do all the fieldwork, with more released in some places; then weight and publish."""
        for position, location in enumerate(self.study.locations.all()):
            self.prepare(location)
            with transaction.atomic():
                for case in self.crew.release(location, "ABCD"[: 2 + position % 3]):
                    self.crew.work(case)
        wait(start_weighting(actor=self.crew.actor, study=self.study, interim=False))
        run = self.study.runs.get()
        self.publish(Plan(runs=[run.number]))
        return run

    def publish(self, plan: Plan) -> None:
        wait(start_preparing(actor=self.crew.actor, study=self.study, plan=plan))
        publish(
            actor=self.crew.actor, draft=self.study.releases.get(number=None), all_analysts=True
        )

    def leave_midway(self) -> None:
        """Leave a location at each point: finished, being screened, ready to release, unlisted."""
        actor, locations = self.crew.actor, list(self.study.locations.all())
        interviewer = self.study.memberships.filter(role=Role.INTERVIEWER).first()
        for position, location in enumerate(locations[:7]):
            self.prepare(location)
            with transaction.atomic():
                cases = self.crew.release(location, "A" if position < 6 else "")
                for case in cases if position < 4 else cases[::2]:
                    self.crew.work(case)
                if interviewer and position == 4:
                    assign(actor=actor, cases=cases, interviewer=interviewer)
        for segment in locations[7].segments.all()[1:]:
            self.crew.list_segment(segment)

    def staff(self, usernames: Mapping[Role, str]) -> None:
        """Give existing accounts their roles, and the supervisor every location."""
        for role, username in usernames.items():
            add_member(actor=self.crew.actor, study=self.study, username=username, role=role)
        supervisor = self.study.memberships.get(role=Role.SUPERVISOR)
        add_supervisor(
            actor=self.crew.actor, supervisor=supervisor, locations=self.study.locations.all()
        )


def true_totals(design: StudyFile, population: Population) -> pd.DataFrame:
    """The population's counts by age group and sex."""
    persons = population.persons
    [ages] = (band for band in design.bands if band.of == "age")
    cells = persons.groupby([ages.group(persons["age"]).rename(ages.name), "sex"])
    return cells.size().rename("total").reset_index()


def _sized(design: StudyFile, *, full: bool) -> StudyFile:
    if design.frame_kind != "areas":
        raise Refusal("The demo makes an area frame, and this design is drawn from a list.")
    if full:
        return design
    document = design.to_dict()
    document["psus"]["count"] = SMALL["psus"]
    document["segments"]["per_location"] = SMALL["segments"]
    return StudyFile.from_dict(document)


def _upload(actor: User, study: Study, name: str, table: pd.DataFrame) -> StoredFile:
    content = io.BytesIO()
    write_table(table, content)
    return frames.upload(actor=actor, study=study, name=name, content=content.getvalue())
