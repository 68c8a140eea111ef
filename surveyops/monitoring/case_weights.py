"""The base weights that a weighting run would start from, for cases at any stage."""

import json
import math
from collections.abc import Iterator
from functools import cache
from typing import Any

from django.db.models import Exists, OuterRef, QuerySet, TextField
from django.db.models.functions import Cast

from surveyops.common.checksums import checksum
from surveyops.design import SCREENER, Design, Stage
from surveyops.fieldwork.models import IS_CASE, DwellingUnit, SampledPerson
from surveyops.fieldwork.phases import follow_up_factors
from surveyops.fieldwork.rules.samples import subsample_steps
from surveyops.monitoring.states import Facts
from surveyops.selection.models import Location
from surveyops.studies.models import Study
from surveyops.weights import list_tables, readiness
from surveyops.weights.recorded import weighted_dwellings
from surveyops.weights.weighing import Weighing


def dwelling_weights(study: Study, locations: QuerySet[Location]) -> dict[str, float]:
    """By code."""
    if not DwellingUnit.objects.filter(IS_CASE, segment__location__in=locations).exists():
        return {}
    dwellings = weighted_dwellings(study, locations)
    return dict(zip(dwellings["dwelling"].tolist(), dwellings["base_weight"].tolist(), strict=True))


def _pooling_of_waves(study: Study) -> float:
    """Over every wave that is drawn, whichever of them the user may see."""
    kind = study.design.frame_kind
    # Where there are dwellings, their base weights are pooled already.
    if kind.has_dwellings or not kind.periods_stand_alone:
        return 1
    drawn = study.locations.filter(Exists(SampledPerson.objects.filter(location=OuterRef("pk"))))
    waves = list(drawn.values_list("period", flat=True))
    return list_tables.pooling_factor(waves) if waves else 1


def shared_by_weights(study: Study) -> str:
    """What a location's weights take from the others, besides changes to the whole study."""
    started = readiness.started_locations(study).values_list("pk", flat=True)
    return checksum([list(started), study.locations.count(), _pooling_of_waves(study)])


def sample_factors(design: Design, stage: Stage, sampled: str, chance: float) -> dict[str, float]:
    """By each sample that a case is in, what its weight is multiplied by there."""
    own = json.loads(sampled)
    if stage.name == SCREENER:
        steps = subsample_steps(design)
        return {"": 1.0, **{name: steps[name] for name in own}}
    if not own:
        return {"": 1.0}
    sample = design.sample_of(stage.name)
    return {name: chance / p for name, p in own.items() if design.samples.is_within(name, sample)}


class Weights:
    """Of some locations' cases. Use it inside `one_moment`."""

    def __init__(self, study: Study, locations: QuerySet[Location]) -> None:
        self.design, self.pooling = study.design, _pooling_of_waves(study)
        followed, given = follow_up_factors(study), Weighing.of(self.design).given_weights(study)
        self.carried = {x: followed.get(x, 1) * given.get(x, 1) for x in {*followed, *given}}
        self.dwellings = {
            code: weight * self.carried.get(code, 1)
            for code, weight in dwelling_weights(study, locations).items()
        }

    def of(
        self, stage: Stage, cases: QuerySet[Any], *first: str
    ) -> Iterator[tuple[Any, float, float]]:
        """For each of the cases `with_facts`: some `first` fields with those, and its weight.

        Last comes a person's chance of being selected for the stage.
        """
        fields = (*first, *Facts._fields)
        if stage.name == SCREENER:
            for row in cases.values_list(*fields, "code"):
                yield row[:-1], self.dwellings.get(row[-1], 0), 1
            return
        sample, parsed = self.design.sample_of(stage.name), cache(json.loads)
        at = fields.index("sampled")
        more = "code", "member__household__dwelling__code", "probability"
        for row in cases.values_list(*fields, *more, Cast("retention", TextField())):
            code, dwelling, probability, retention = row[-4:]
            if dwelling:
                weight = self.dwellings.get(dwelling, 0)
            else:
                weight = self.pooling * self.carried.get(code, 1)
            weight /= math.prod(parsed(retention).values())
            chance = parsed(row[at]).get(sample, probability)
            yield row[:-4], weight / chance, chance
