"""Fieldwork in memory: from listed segments to the records that weighting reads."""

from dataclasses import dataclass, field, replace
from itertools import compress

import numpy as np
import pandas as pd

from sampling.randomness import derive_seed
from surveyops.design import SCREENER
from surveyops.design.names import EXPECTED_HITS, FAMILY, HITS, HOUSEHOLD_SIZE
from surveyops.fieldwork.procedures import dwelling_parameters, dwelling_rate
from surveyops.fieldwork.rules.doors import last_serial
from surveyops.fieldwork.rules.dwellings import dwelling_code, missed_rate
from surveyops.fieldwork.rules.persons import person_candidate, person_code, selection_parameters
from surveyops.fieldwork.services.deselection import DESELECTION, THINNING
from surveyops.fieldwork.services.dwellings import DWELLINGS
from surveyops.fieldwork.services.missed import MISSED
from surveyops.fieldwork.services.persons import PERSONS
from surveyops.rehearsal import policy
from surveyops.rehearsal.memory.doors import doors_tried
from surveyops.rehearsal.memory.dropping import kept_after
from surveyops.rehearsal.memory.follow_up import follow_up_factors
from surveyops.rehearsal.world.whole import World
from surveyops.selection.procedures import Record
from surveyops.selection.services.draws import DrawKind
from surveyops.weights.door_weights import WORKINGS
from surveyops.weights.follow_up import with_follow_up
from surveyops.weights.sample_tables import Records

PERSON_COLUMNS = [
    *("person", "dwelling", "domain", "person_probability", "values", "retention", "session"),
    *("random_group", "subsamples", "samples", HOUSEHOLD_SIZE),
]
DWELLING_COLUMNS = [
    *("dwelling", "segment", "location", "stratum", "period", "release_group", "psu_probability"),
    *("segment_probability", "second_phase_probability", "dwelling_probability"),
    *("new_construction_factor", "missed_factor", "retention", "deselected", "screener", "half"),
    *("release_order", "released", "missed", HITS, EXPECTED_HITS, "split_probability"),
    *WORKINGS,
    "subsamples",
]
# Each kind of person as a candidate, by the rates of the segment that they are found in.
Rosters = dict[tuple[float, ...], dict[int, Record]]


@dataclass(frozen=True)
class Segment:
    """`listing` has positions in the population."""

    code: str
    listing: list[int]
    probability: float
    rates: dict[str, float]
    half: int
    second_phase_probability: float = 1.0
    split_probability: float = 1.0
    size: float = 0.0


@dataclass(frozen=True)
class Sample:
    """`rows` gives each sampled person's row in the pool, in the order of the records.

    `heads` gives the row of each screened household's first member, by the dwelling's code.
    `homes` gives each case's position in the population, by its code.
    """

    records: Records
    rows: list[int]
    listed: int
    heads: dict[str, int] = field(default_factory=dict)
    homes: dict[str, int] = field(default_factory=dict)


@dataclass
class Field:
    """`still_open` has the cases that await the cut-off, and `followed` what that gave each."""

    world: World
    seed: int
    rosters: Rosters
    listed: int = 0
    dwellings: list[Record] = field(default_factory=list)
    persons: list[Record] = field(default_factory=list)
    still_open: dict[str, Record] = field(default_factory=dict)
    followed: dict[str, float] = field(default_factory=dict)
    # By segment, the last serial number that a dwelling was given.
    serials: dict[str, int] = field(default_factory=dict)

    def seed_of(self, kind: DrawKind, scope: str) -> int:
        return derive_seed(self.seed, kind.name, scope)

    def draw(self, kind: DrawKind, scope: str, candidates: list[Record], given: Record) -> Record:
        return kind.procedure(candidates, given, self.seed_of(kind, scope))

    def work(self, place: Record, segments: list[Segment]) -> None:
        """A location, whose `place` has its location, stratum, period and psu_probability."""
        design, code = self.world.design, place["location"]
        sampled = self._draw_dwellings(place, segments)
        self.dwellings += sampled
        dealt = {each["release_group"] for each in sampled}
        released = policy.groups_released(design, code, dealt, self.seed)
        early = [] if design.rehearsal.follow_up else policy.worked_before_deselection(released)
        for each in sampled:
            each["released"] = each["release_group"] in released
        if take := design.dwellings.until_complete and self._take(place):
            opened = doors_tried(self.world, sampled, take, self.seed)
            for each in sampled:
                each["released"] = each["dwelling"] in opened
        first = [each for each in sampled if each["release_group"] in early]
        rest = [each for each in sampled if each["released"] and each["release_group"] not in early]
        kept = kept_after(
            DESELECTION, code, rest, policy.cases_to_drop(design, len(rest)), self.seed
        )
        for each in rest:
            each["deselected"] = True
        for each in kept:
            each["deselected"] = False
        self.serials |= {
            each.code: last_serial(len(each.listing), counted=design.dwellings.counted)
            for each in segments
        }
        self.follow(code, self._visit(self._before_cut_off(first + kept, "dwelling")))

    def follow(self, location: str, persons: list[Record]) -> None:
        """Thin a location's sampled persons. Each has its `home` and its `row` in the pool."""
        persons = sorted(persons, key=lambda each: (each["domain"], each["person"]))
        drop = policy.persons_to_drop(self.world.design, len(persons))
        kept = kept_after(THINNING, location, persons, drop, self.seed)
        self.persons += kept
        if not self.world.design.frame_kind.has_dwellings:
            self._before_cut_off(sorted(kept, key=lambda each: each["person"]), "person")

    def follow_up(self) -> None:
        """Draw from the cases that are still open, and work those. Their persons are all kept."""
        plan, waiting, self.still_open = self.world.design.rehearsal.follow_up, self.still_open, {}
        if not (plan and waiting):
            return
        self.followed = follow_up_factors(list(waiting), plan.fraction, self.seed)
        if self.world.design.frame_kind.has_dwellings:
            self.persons += self._visit([waiting[code] for code in waiting if self.followed[code]])

    def sample(
        self, drawn: pd.DataFrame, period_factor: float = 1.0, segments: pd.DataFrame | None = None
    ) -> Sample:
        self.follow_up()
        world, persons = self.world, sorted(self.persons, key=lambda each: each["person"])
        homes, rows = ([each[name] for each in persons] for name in ("home", "row"))
        ended = world.response.of_persons(
            np.array(homes, int),
            np.array(rows, int),
            self.seed,
            [each.get("samples", ()) for each in persons],
        )
        responses = {stage.name: stage.responses for stage in world.design.stages}
        outcomes = [
            (each["person"], stage, code, each["values"] if code in responses[stage] else {})
            for each, own in zip(persons, ended, strict=True)
            for stage, code in own.items()
            if self.followed.get(each["person"]) != 0
        ]
        dwellings = sorted(self.dwellings, key=lambda each: each["dwelling"])
        pool, household = world.population.pool, world.population.household
        heads = {
            each["dwelling"]: int(pool.heads[household[each["home"]]])
            for each in dwellings
            if each["screener"] in responses[SCREENER]
        }
        found = [
            (code, pool.values[r], pool.values[r][HOUSEHOLD_SIZE]) for code, r in heads.items()
        ]
        records = Records(
            pd.DataFrame(
                persons, columns=PERSON_COLUMNS + [FAMILY] * world.design.persons.families
            ),
            pd.DataFrame(outcomes, columns=["person", "stage", "disposition", "values"]),
            drawn,
            pd.DataFrame(dwellings, columns=DWELLING_COLUMNS).assign(
                period_factor=period_factor, lost_factor=1.0, unstarted_factor=1.0
            ),
            len(policy.periods_fielded(world.design)) == world.design.periods,
            segments,
            pd.DataFrame(found, columns=["dwelling", "values", HOUSEHOLD_SIZE]),
        )
        if world.design.frame_kind.has_dwellings:
            records = replace(records, dwellings=with_follow_up(records.dwellings, self.followed))
        else:
            records = replace(records, persons=with_follow_up(records.persons, self.followed))
        lived_in = {each["dwelling"]: each["home"] for each in dwellings}
        lived_in |= {each["person"]: each["home"] for each in persons}
        return Sample(records, rows, self.listed, heads, lived_in)

    def _before_cut_off(self, cases: list[Record], code: str) -> list[Record]:
        """Those that end in time. The others are left open."""
        if self.world.design.rehearsal.follow_up is None:
            return cases
        late = self.world.response.is_late(np.array([e["home"] for e in cases], int), self.seed)
        self.still_open |= {each[code]: each for each in compress(cases, late)}
        return list(compress(cases, ~late))

    def _visit(self, cases: list[Record]) -> list[Record]:
        """The persons who are sampled at some dwellings, and at the missed ones found there."""
        missed = [found for host in cases for found in self._missed_at(host)]
        self.dwellings += missed
        return self._screen(cases + missed)

    def _take(self, place: Record) -> int | None:
        return self.world.design.dwellings.take_in(place["stratum"], place.get(HITS, 1))

    def _draw_dwellings(self, place: Record, segments: list[Segment]) -> list[Record]:
        design = self.world.design
        take = self._take(place)
        rates = {
            each.code: dwelling_rate(
                take,
                each.rates,
                area_probability=place["psu_probability"]
                * each.probability
                * each.second_phase_probability
                * each.split_probability,
                listed=len(each.listing),
            )
            for each in segments
        }
        candidates = [
            {"code": (each, serial), "segment": each.code}
            for each in segments
            for serial in range(1, len(each.listing) + 1)
        ]
        self.listed += len(candidates)
        given, sampled = dwelling_parameters(design, rates, take), []
        for unit in self.draw(DWELLINGS, place["location"], candidates, given)["selected"]:
            segment, serial = unit["code"]
            sampled.append(
                {
                    **place,
                    **unit,
                    "dwelling": dwelling_code(segment.code, serial),
                    "segment": segment.code,
                    "segment_probability": segment.probability,
                    "second_phase_probability": segment.second_phase_probability,
                    "split_probability": segment.split_probability,
                    "dwelling_probability": unit["probability"],
                    "new_construction_factor": 1.0,
                    "missed_factor": 1.0,
                    "retention": {},
                    "deselected": False,
                    "screener": "",
                    "half": segment.half,
                    "missed": False,
                    "walk": 1,
                    "not_found": False,
                    "segment_size": segment.size,
                    "home": segment.listing[serial - 1],
                    "rates": segment.rates,
                }
            )
        return sampled

    def _missed_at(self, host: Record) -> list[Record]:
        homes, segment = self.world.population.missed_at.get(host["home"]), host["segment"]
        if not homes:
            return []
        found: list[Record] = [
            {"dwelling": dwelling_code(segment, serial), "home": home}
            for serial, home in enumerate(homes, start=self.serials[segment] + 1)
        ]
        self.serials[segment] += len(homes)
        rate = missed_rate(self.world.design, len(homes))
        taken = self.draw(MISSED, found[0]["dwelling"], found, {"rate": rate})["selected"]
        if factor := self.followed.get(host["dwelling"]):
            self.followed |= {each["dwelling"]: factor for each in taken}
        return [{**host, **each, "missed": True, "missed_factor": 1 / rate} for each in taken]

    def _screen(self, cases: list[Record]) -> list[Record]:
        design, population = self.world.design, self.world.population
        homes, pool = np.array([case["home"] for case in cases], int), population.pool
        everyone = {group.name for group in design.release_groups if group.take_everyone}
        completed, persons = design.screener.completed.code, []
        endings = self.world.response.at_dwellings(homes, self.seed)
        for case, ending, household in zip(
            cases, endings, population.household[homes].tolist(), strict=True
        ):
            case["screener"] = ending
            if ending != completed or not design.has_persons:
                continue
            given = selection_parameters(
                design,
                case["selection_number"],
                take_everyone=case["release_group"] in everyone,
                marked=case.get("subsamples", ()),
            )
            drawn = self.draw(PERSONS, case["dwelling"], self._roster(household, case), given)
            for each in drawn["selected"]:
                row = int(pool.heads[household]) + each["line"] - 1
                persons.append(
                    {
                        **each,
                        "person": person_code(case["dwelling"], each["line"]),
                        "dwelling": case["dwelling"],
                        "person_probability": each["probability"],
                        "values": pool.values[row],
                        "retention": {},
                        "session": drawn["session"],
                        HOUSEHOLD_SIZE: pool.values[row][HOUSEHOLD_SIZE],
                        FAMILY: pool.families[row],
                        "home": case["home"],
                        "row": row,
                    }
                )
        return persons

    def _roster(self, household: int, case: Record) -> list[Record]:
        design, pool = self.world.design, self.world.population.pool
        known, roster = self.rosters.setdefault(tuple(case["rates"].values()), {}), []
        for line, row in enumerate(pool.rows_of(household), start=1):
            if (kind := self.world.kinds[row]) not in known:
                known[kind] = person_candidate(
                    design, case["rates"], 0, pool.values[row], pool.families[row]
                )
            roster.append({**known[kind], "line": line})
        return roster
