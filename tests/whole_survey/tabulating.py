"""An analyst's tables, against R and against the truth."""

import io

import pandas as pd
from django.test import Client
from scipy import stats

from surveyops.releases.services.table_plans import add_plan
from tests.whole_survey.population import STRATA
from tests.whole_survey.survey import CLUSTERS, user
from weighting import TablePlan

# Only the counts name their weight. The product must find the others'.
PLAN = {
    "title": "Synthetic health survey",
    "suppress": "dhs",
    "indicator": [
        {"label": "Households", "total": "water is not missing", "stage": "households"},
        {"label": "Piped water", "proportion": "water = piped", "by": ["stratum"]},
        {"label": "Women", "total": "sex = female", "stage": "women"},
        {"label": "Got iron tablets", "proportion": "ifa3 = Yes", "by": ["stratum", "water"]},
        {"label": "Days of tablets", "mean": "ifa5", "by": ["age_group"]},
        {"label": "Men", "total": "sex = male", "stage": "men"},
        {"label": "Uses tobacco", "proportion": "tobacco = yes"},
        {"label": "Height of children", "mean": "height", "by": ["sex"]},
        {"label": "Women, from the violence module", "total": "sex = female", "stage": "one_woman"},
        {"label": "Has experienced violence", "proportion": "violence = yes"},
    ],
}
# Both were set before the first run. With right weights, the chance that any of the ten estimates
# is more than `ERRORS` standard errors from its truth is about 1%. The second bound stops a
# standard error that is too large from passing anything.
ERRORS = stats.t.ppf(1 - 0.001 / 2, df=CLUSTERS - 1 - len(STRATA))
LARGEST_RELATIVE_ERROR = 0.35


def make_tables(survey):
    """Returns the figures and their R code."""
    analyst, client = user("analyst"), Client()
    plan = add_plan(actor=analyst, study=survey.study, plan=TablePlan.from_dict(PLAN), shared=False)
    client.force_login(analyst)
    made = {}
    for format in ("csv", "R", "docx"):
        sent = client.get(survey.study.url("tables", plan.pk, 1), {"download": format})
        assert "Content-Disposition" in sent, sent.context["refusal"]
        made[format] = sent.getvalue()
    (survey.folder / "tables.docx").write_bytes(made["docx"])
    return pd.read_csv(io.BytesIO(made["csv"])), made["R"].decode()


def check_against_the_truth(survey, figures, record_property):
    overall = figures[figures["by"] == "Total"].set_index("indicator")
    truth = pd.Series(survey.population.truth())
    assert list(overall.index) == list(truth.index)
    errors = (overall["estimate"] - truth) / overall["se"]
    for label, row in overall.iterrows():
        found = f"{row['estimate']:.6g} (se {row['se']:.3g}, n {row['n']})"
        record_property(label, f"{found}; the truth is {truth[label]:.6g}")
    assert (errors.abs() < ERRORS).all(), errors
    assert (overall["se"] / truth < LARGEST_RELATIVE_ERROR).all()

    # The bound can fail: the same share without its weights is outside it.
    strata = figures[(figures["indicator"] == "Piped water") & (figures["by"] == "stratum")]
    unweighted = (strata["estimate"] * strata["n"]).sum() / strata["n"].sum()
    assert abs(unweighted - truth["Piped water"]) / overall.at["Piped water", "se"] > ERRORS
