"""An area sample in memory. PSUs, strata and segments are formed once, for every run."""

import math

import pandas as pd

from surveyops.frames.columns import Use
from surveyops.frames.composite import with_measures
from surveyops.rehearsal import policy
from surveyops.rehearsal.memory.field import Field, Rosters, Sample, Segment
from surveyops.rehearsal.world.frames import AreaFrame
from surveyops.rehearsal.world.whole import World
from surveyops.selection import inputs, procedures
from surveyops.selection.kinds import PSUS, SECOND_PHASE, SEGMENTS
from surveyops.selection.models import SegmentKind
from surveyops.selection.procedures import Record, SegmentFrame
from surveyops.selection.services import WHOLE_FRAME


class AreaSurvey:
    def __init__(self, world: World, frame: AreaFrame) -> None:
        self.world, self.frame, self.design = world, frame, world.design
        areas = with_measures(frame.areas, frame.columns.groups, self.design)
        candidates, self.parameters = inputs.psu_choices(areas, self.design, frame.pairs)
        self.plan = procedures.plan_psus(candidates, self.parameters)
        self.codes = {each["code"]: each.get("areas", [each["code"]]) for each in candidates}
        self.rows = frame.areas.groupby("psu").indices
        self.rosters: Rosters = {}
        self.formed: dict[str, list[tuple[list[SegmentFrame], Record]]] = {}

    def run(self, seed: int) -> Sample:
        field, periods = Field(self.world, seed, self.rosters), policy.periods_fielded(self.design)
        own_seed = field.seed_of(PSUS, WHOLE_FRAME)
        psus = procedures.draw_planned_psus(self.plan, self.parameters, own_seed)["selected"]
        parts = [(psu, *part) for psu in psus for part in enumerate(psu["periods"])]
        digits, locations = max(2, len(str(self.design.psus.count))), []
        for number, (psu, part, period) in enumerate(parts, start=1):
            if period not in periods:
                continue
            code = f"L{number:0{digits}}"
            segments, count = self._segments(field, code, *self._formed(psu)[part])
            place = {"location": code, "stratum": psu["stratum"]}
            place["psu_probability"] = psu["probability"]
            field.work({**place, "period": period}, segments)
            described = {"psu": psu["code"], "major": psu["major"], "stands_for": psu["stands_for"]}
            locations.append({**place, **described, "segments": count})
        return field.sample(pd.DataFrame(locations), self.design.periods / len(periods))

    def _formed(self, psu: Record) -> list[tuple[list[SegmentFrame], Record]]:
        """The segments and parameters of each of a PSU's locations."""
        if psu["code"] not in self.formed:
            codes, count = self.codes[psu["code"]], len(psu["periods"])
            table = self.frame.areas.iloc[
                sorted(int(at) for code in codes for at in self.rows[code])
            ]
            areas = inputs.areas_of(codes, table, self.frame.columns.groups, self.design)
            parts = inputs.parts_of(areas, count, None)
            own = (areas[parts == part] for part in range(1, count + 1))
            self.formed[psu["code"]] = [self._form(psu, each) for each in own]
        return self.formed[psu["code"]]

    def _form(self, psu: Record, areas: pd.DataFrame) -> tuple[list[SegmentFrame], Record]:
        candidates, size = inputs.area_candidates(areas, SegmentKind.AREA), math.fsum(areas["size"])
        parameters = procedures.segment_parameters(
            self.design,
            psu_size=size,
            psu_probability=psu["probability"],
            workload=psu["workload"],
            density_strata=max(area.get("density", 1) for area in candidates),
        )
        if self.frame.columns.use == Use.CLUSTERS:
            parameters |= {"whole": True, "count": 1, "interval": size, "minimum_size": 0}
        return procedures.plan_segments(candidates, parameters), parameters

    def _segments(
        self, field: Field, location: str, frames: list[SegmentFrame], given: Record
    ) -> tuple[list[Segment], int]:
        """The segments to list, and how many were drawn apart from each other."""
        drawn = procedures.draw_planned_segments(frames, field.seed_of(SEGMENTS, location))
        units = {f"{location}-S{at}": unit for at, unit in enumerate(drawn["selected"], start=1)}
        found = {code: self.world.population.listing(unit["areas"]) for code, unit in units.items()}
        kept = [{"code": code, "half": units[code]["half"], "probability": 1.0} for code in units]
        count = len(kept)
        if self.design.segments.first_phase:
            counted = [
                {
                    "code": code,
                    "size": unit["count"],
                    "first_phase": unit["probability"],
                    "counted": len(found[code]),
                }
                for code, unit in units.items()
            ]
            second = field.draw(
                SECOND_PHASE,
                location,
                procedures.with_first_phase(counted, drawn["selected"], given),
                {
                    "count": given["keep"],
                    "size_per_dwelling": self.design.segments.size_per_dwelling,
                },
            )
            kept, count = second["selected"], second["passes"][0]["n"]
        segments = [
            Segment(
                each["code"],
                found[each["code"]],
                units[each["code"]]["probability"],
                given["rates"][units[each["code"]]["density"] - 1],
                each["half"],
                each["probability"],
            )
            for each in kept
        ]
        return segments, count
