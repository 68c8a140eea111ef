import io

import pandas as pd
import pytest

from surveyops.studies.services.designs import create_study
from surveyops.studies.study_file import StudyFile
from tests.designer import words
from tests.pages import Importing, fields_of
from tests.studies import make_user

SEXES = "Sex,Population\nfemale,900\nmale,700\n"


@pytest.fixture
def study(db, client):
    """Of adults, raked to two tables: `age_group` and `sex`."""
    user, design = make_user("founder", is_superuser=True), StudyFile.template("two-stage")
    client.force_login(user)
    return create_study(actor=user, code="adults", name="Adults", design=design, seed=1)


def test_each_table_has_a_template_of_the_cells_that_are_sampled(study, client):
    def template(name):
        content = client.get(study.url("controls"), {"template": name}).getvalue()
        return pd.read_csv(io.BytesIO(content)).drop(columns="total").to_dict("list")

    assert template("age_group") == {"age_group": ["18 to 29", "30 to 44", "45 to 64", "65+"]}
    assert template("sex") == {"sex": ["female", "male"]}


def test_totals_by_sex_cannot_pass_for_those_by_age(study, client):
    file = Importing(client, study.url("controls"), SEXES)
    assert fields_of(file.page)["name"] == "sex"
    assert "are by sex and not by age_group" in words(file.confirm(name="age_group"))
    file.confirm(name="sex")
    assert list(study.control_totals.values_list("name", "total")) == [("sex", 1600)]


def test_people_who_are_out_of_scope_cannot_have_a_total(study, client):
    ages = "age_group,total\n0 to 17,{}\n18 to 29,400\n30 to 44,300\n45 to 64,200\n65+,100\n"
    refused = Importing(client, study.url("controls"), ages.format(500)).confirm()
    assert "samples nobody in 0 to 17" in words(refused)
    Importing(client, study.url("controls"), ages.format(0)).confirm()
    assert study.control_totals.get().total == 1000
