"""What a study of addresses or people has recorded of its draws, for `list_tables`."""

import pandas as pd

from surveyops.registers.kinds import CLUSTERS
from surveyops.registers.models import Cluster, ListedPerson
from surveyops.studies.models import Study
from surveyops.weights import readiness
from surveyops.weights.list_tables import cluster_chances
from surveyops.weights.readiness import Periods
from surveyops.weights.tables import table_of


def clusters(study: Study, periods: Periods) -> pd.DataFrame:
    started = readiness.started_locations(study, periods)
    segments = table_of(
        Cluster.objects.filter(segment__location__in=started),
        segment="segment__code",
        cluster="name",
        run="run",
        position="position",
        stratum="stratum",
        area="area",
        panel="panel",
        size="stands_for",
        state="segment__location__psu__code",
        batch="batch",
        location="segment__location__code",
    )
    draws = study.draws.filter(kind=CLUSTERS.name, voided_at=None)
    chances = {
        code: cluster_chances(given) for code, given in draws.values_list("scope", "parameters")
    }
    by_location = pd.DataFrame.from_dict(chances, orient="index")
    return segments.join(by_location, on="location").drop(columns="location")


def listed_people(study: Study) -> pd.DataFrame:
    return table_of(
        ListedPerson.objects.filter(person__location__study=study),
        person="person__code",
        location="person__location__code",
        wave="person__location__period",
        order="order",
        area="area",
        batch="subset_draw__scope",
        available_probability="available_probability",
        take_probability="take_probability",
    )
