"""A sample from a list of people in memory, wave by wave."""

import pandas as pd

from surveyops.registers.kinds import SUBSETS, WAVE
from surveyops.registers.person_list import eligible_people
from surveyops.registers.procedures import place_people, select_wave
from surveyops.registers.services.waves import subsamples_of, takes_for
from surveyops.rehearsal.memory.field import Field, Sample
from surveyops.rehearsal.world.frames import PeopleFrame, dwelling_of
from surveyops.rehearsal.world.whole import World
from surveyops.selection.procedures import Record


class PeopleSurvey:
    def __init__(self, world: World, frame: PeopleFrame) -> None:
        self.world, design, plan = world, world.design, world.design.people
        assert plan
        # For each wave: who is eligible, who of them is new, and the takes.
        self.waves: list[tuple[pd.DataFrame, pd.DataFrame, dict[str, int]]] = []
        known: set[str] = set()
        for wave, (rows, day) in enumerate(zip(frame.lists, frame.dates, strict=True), start=1):
            people = eligible_people(design, plan.rules, rows, day)
            units = people.units.reset_index(drop=True)
            new = units.loc[~units["id"].isin(known), ["id", "domain", "area"]]
            self.waves.append((units, new, takes_for(design, people, plan.wave(wave).takes)))
            known.update(new["id"])

    def run(self, seed: int) -> Sample:
        field, waves = Field(self.world, seed, {}), self.world.design.periods
        subsets: dict[str, int] = {}
        batches: dict[str, str] = {}
        listed, count = [], 0
        for wave, (units, new, takes) in enumerate(self.waves, start=1):
            if len(new):
                batch, count = f"batch {count + 1}", count + 1
                given: Record = {"waves": waves, "batch": batch}
                placed = place_people(new, given, field.seed_of(SUBSETS, batch))[0]
                subsets.update(zip(placed["id"].tolist(), placed["wave"].tolist(), strict=True))
                batches.update(dict.fromkeys(placed["id"].tolist(), batch))
            code, given = f"W{wave}", {"wave": wave, "waves": waves, "takes": takes}
            dealt = units.assign(wave=[subsets[each] for each in units["id"].tolist()])
            selected = select_wave(dealt, given, field.seed_of(WAVE, code))["selected"]
            persons = []
            for order, unit in enumerate(selected, start=1):
                person = f"{code}-P{order:0{len(str(len(selected)))}}"
                persons.append(self._person(person, unit))
                listed.append(
                    {
                        "person": person,
                        "location": code,
                        "wave": wave,
                        "order": order,
                        "area": unit["area"],
                        "batch": batches[unit["id"]],
                        "available_probability": unit["available"],
                        "take_probability": unit["within_subset"],
                    }
                )
            field.follow(code, persons)
        return field.sample(pd.DataFrame(listed))

    def _person(self, code: str, unit: Record) -> Record:
        population, home = self.world.population, dwelling_of(unit["id"])
        row = int(population.household[home])
        values = population.pool.values[row]
        return {
            "person": code,
            "domain": unit["domain"],
            "person_probability": unit["probability"],
            "values": values,
            "retention": {},
            "random_group": unit["random_group"],
            "subsamples": subsamples_of(self.world.design, values, unit["random_group"]),
            "home": home,
            "row": row,
        }
