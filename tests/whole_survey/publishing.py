"""Weight and publish. What an analyst downloads must be what the population would have said."""

import io
import zipfile

import pandas as pd
import pytest

from tests import tools
from tests.api import client_for
from tests.whole_survey.survey import CODE, TAKE, command, user

VARIABLES = ["stratum", "water", "age", "age_group", "sex", "tobacco", "height", "violence"]


def weight_and_publish(survey):
    """Returns the folder of the analyst's download."""
    command("runs", "start", CODE)
    named = "--variables", *VARIABLES, "--forms", survey.form.questionnaire.code
    command("releases", "prepare", CODE, 1, *named)
    command("releases", "publish", CODE, 1, "--all-analysts", "--by-number")
    sent = client_for(user("analyst")).get(f"/api/v1/studies/{CODE}/releases/1/files/csv.zip")
    zipfile.ZipFile(io.BytesIO(sent.getvalue())).extractall(folder := survey.folder / "download")
    return folder


def _visited(survey):
    """The sampled dwellings, as the population has them."""
    cases = survey.cases()
    homes = survey.population.homes.loc[[int(case.number) for case in cases]]
    return homes.reset_index(names="home").set_axis([case.code for case in cases])


def check_household_weights(survey, download):
    """From the frame's sizes, the population's dwellings and how many were listed."""
    homes, population = _visited(survey), survey.population
    listed = pd.Series({case.code: case.segment.dwellings.count() for case in survey.cases()})
    in_area = homes["area"].map(population.homes["area"].value_counts())
    size = homes["area"].map(population.areas["HH"])
    of_stratum = homes["zones"].map(population.areas.groupby("zones")["HH"].sum())
    not_lost = homes.groupby("zones")["area"].transform("nunique")
    assert (listed < in_area).any()
    base = 1 / (not_lost * size / of_stratum * (listed / in_area) * (TAKE / listed))

    def total(*outcomes):
        return (base * homes["outcome"].isin(outcomes)).groupby(homes["zones"]).transform("sum")

    final = (base * total("complete", "refused") / total("complete"))[
        homes["outcome"] == "complete"
    ]
    published = tools.read_weights(download, "households").set_index("dwelling")["weight"]
    assert published.to_dict() == pytest.approx(final.to_dict(), rel=1e-10)


def check_womens_answers(survey, download):
    people = _visited(survey).query("outcome == 'complete'")[["home"]].reset_index(names="case")
    people = people.merge(survey.population.people.reset_index(), on="home")
    women = people.query("15 <= age <= 49 and sex == 'female' and not refuses")
    expected = women.assign(
        person=women["case"] + "-P" + women["line"].astype(str),
        ifa3=women["tablets"].map({True: "Yes", False: "No"}),
        ifa5=women["days"].where(women["tablets"]),
    ).set_index("person")[["age", "ifa3", "ifa5"]]

    weighted = tools.read_weights(download, "women")["person"]
    published = pd.read_csv(download / "variables.csv", index_col="person").loc[weighted]
    pd.testing.assert_frame_equal(
        published[expected.columns].sort_index(), expected.sort_index(), check_dtype=False
    )
    for file in download.iterdir():
        for personal in (b"Synthetic Road", b"Member 1", b"Synthetic mother", b"Synthetic child"):
            assert personal not in file.read_bytes(), file.name
