"""What the weighting tables of a study of addresses or people take from its list and draws."""

import numpy as np
import pandas as pd
from django.db.models import QuerySet

from surveyops.registers.kinds import CLUSTERS
from surveyops.registers.models import Cluster, ListedPerson
from surveyops.selection.models import Location
from surveyops.studies.design.registers import MONTHS
from surveyops.studies.models import Study
from surveyops.studies.study_recipe import FRACTION, SIZE
from surveyops.weights import readiness
from surveyops.weights.readiness import Periods
from surveyops.weights.tables import table_of
from surveyops.weights.variance_units import PAIRED_METHODS
from weighting.variance.forming import form_strata

CODES = ["variance_stratum", "variance_unit"]


def pooling_factor(locations: QuerySet[Location]) -> float:
    """Each year or wave represents the whole population, so those weighted share it equally."""
    return 1 / len(set(locations.values_list("period", flat=True)))


def units_in_order(units: pd.DataFrame, *, pairs: bool, strata: int | None) -> pd.DataFrame:
    """Variance codes for units in selection order, each with its systematic `run` and `size`.

    Pairs are dealt in turn into at most `strata`. In every other round the first of a pair joins
    the second unit, so that a trend along the list does not pile up in one.
    """
    stratum = pd.Series(form_strata(units["run"].tolist(), pairs=pairs), units.index)
    unit = stratum.groupby(stratum).cumcount()
    if pairs and strata and stratum.max() >= strata:
        stratum, unit = stratum % strata, (unit + stratum // strata) % 2
    formed = units.assign(variance_stratum=stratum + 1, variance_unit=unit + 1)
    sizes = formed.groupby(CODES)["size"].transform("sum")
    # Rounded, so that partners of one size get factors of exactly 1 ± (1−ρ).
    return formed[CODES].assign(**{SIZE: [float(f"{size:.10g}") for size in sizes]})


def of_addresses(
    study: Study, periods: Periods, dwellings: pd.DataFrame
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The dwellings with their clusters' variables and variance units, and the units.

    A cluster is one unit however many of its years are weighted. Its size counts those years,
    so that one that entered late adds no false variance beside its partner.
    """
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
    )
    clusters = segments.groupby("cluster").agg({"run": "first", "position": "first", "size": "sum"})
    most = study.design.weighting.certainty_strata
    units = units_in_order(clusters.sort_values(["run", "position"]), pairs=True, strata=most)
    segments = segments.drop(columns=["run", "position", "size"]).join(units, on="cluster")
    described = dwellings.drop(columns="stratum").merge(
        segments, how="left", on="segment", validate="many_to_one"
    )
    month = described["release_group"].map(MONTHS.index) + 1
    described = described.assign(month=month, quarter=(month + 2) // 3)
    return described.join(_parts(study), on="location"), units.reset_index()


def _parts(study: Study) -> pd.DataFrame:
    """By location, the three chances whose product is a cluster's in its year."""
    draws = study.draws.filter(kind=CLUSTERS.name, voided_at=None)
    parts = {
        code: (
            given["rate"] * given["years"],
            len(given["panels_fielded"]) / given["panels"],
            1 / given["years"],
        )
        for code, given in draws.values_list("scope", "parameters")
    }
    names = ["cluster_probability", "panel_probability", "year_probability"]
    return pd.DataFrame.from_dict(parts, orient="index", columns=names)


def of_people(study: Study, persons: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The persons with their base weights and variance units, and the units."""
    design, recipe = study.design, study.design.weighting
    listed = table_of(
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
    persons = persons.merge(listed, how="left", on="person", validate="one_to_one")
    persons["subset_probability"] = 1 / design.periods
    persons["period_factor"] = pooling_factor(
        study.locations.filter(code__in=set(persons["location"]))
    )
    persons["base_weight"] = persons["period_factor"] / persons["person_probability"]

    ordered = persons.sort_values(["wave", "order"])
    runs = ordered.groupby(["wave", "domain"]).ngroup()
    method, most = recipe.variance.method, recipe.certainty_strata
    units = units_in_order(
        pd.DataFrame({"run": runs, "size": ordered["base_weight"]}),
        pairs=method in PAIRED_METHODS or (most is not None and method != "jk1"),
        strata=most,
    )
    # The waves never overlap, so together they take the sum of their shares of a domain.
    shares = (
        persons.groupby(["domain", "wave"])["person_probability"].mean().groupby("domain").sum()
    )
    fractions = np.minimum(persons["domain"].map(shares), 1)
    units[FRACTION] = pd.Series(fractions).groupby(units["variance_stratum"]).transform("mean")
    return persons.drop(columns="order").join(units), units.drop_duplicates(CODES)
