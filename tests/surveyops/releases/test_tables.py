"""Plans of tables on a study's pages."""

import io

import pandas as pd
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from surveyops.lifecycle.services.copying import copy_study
from surveyops.releases.services import measurements
from surveyops.releases.services.downloads import unpack
from surveyops.releases.services.table_plans import add_plan
from surveyops.releases.tabulating import tabulate
from surveyops.weights.comparison import weights_of
from tests.releases import release_of, weigh
from tests.reports import table_in
from tests.surveyops.releases.test_estimates import with_dropouts
from tests.tabulating import assert_r_code_gives
from weighting import TablePlan
from weighting.output.folder import INTERIM

PLAN = {"by": ["sex"], "suppress": "none", "indicator": [{"label": "Age", "mean": "age"}]}


def saved_by(team, actor, shared=False, **changes):
    plan = TablePlan.from_dict(PLAN | changes)
    return add_plan(actor=actor, study=team.study, plan=plan, shared=shared)


def download(client, saved, format, number=1):
    sent = client.get(saved.study.url("tables", saved.pk, number), {"download": format})
    assert sent["Content-Disposition"].startswith("attachment")
    return sent.getvalue()


@pytest.mark.r
def test_each_indicator_takes_its_own_weight_and_r_agrees(db, client, tmp_path):
    team = with_dropouts()
    release = release_of(run := weigh(team))
    examined = weights_of(run, "examination").index
    own = pd.DataFrame({"person": examined, "bmi": [20 + n * 7 % 13 for n in range(len(examined))]})
    own.to_csv(tmp_path / "own.csv", index=False)
    content = (tmp_path / "own.csv").read_bytes()
    measurements.attach(
        actor=team.analyst, release=release, name="own.csv", content=content, id_column="person"
    )
    indicators = [{"mean": "age"}, {"proportion": "insured = yes"}, {"mean": "bmi"}]
    saved = saved_by(team, team.analyst, indicator=indicators, by=[])
    client.force_login(team.analyst)

    figures = pd.read_csv(io.BytesIO(download(client, saved, "csv")))

    assert list(figures["weight"]) == ["screener", "interview", "examination"]
    unpack(actor=team.analyst, release=release, folder=tmp_path)
    assert_r_code_gives(figures, download(client, saved, "R").decode(), tmp_path)


def test_a_saved_plan_keeps_its_order_and_any_character(worked):
    named = {"unknown": "Not known", "f": "Women\0"}
    saved = saved_by(worked, worked.analyst, values={"sex": named})

    kept = worked.study.table_plans.get(pk=saved.pk).plan

    assert list(kept.values["sex"].items()) == list(named.items())


def test_groups_have_the_labels_of_the_data_release_unless_the_plan_has_its_own(worked):
    release = release_of(weigh(worked))
    plan = TablePlan.from_dict(PLAN | {"by": ["sex", "age_group"], "labels": {"Sex": "Gender"}})

    made = tabulate(actor=worked.analyst, release=release, plan=plan)

    assert list(made.printed[0].headings.values()) == ["Total", "Gender", "Age, grouped"]


@pytest.mark.r
def test_categories_and_groups_are_in_the_designs_order_and_r_agrees(worked, client, tmp_path):
    release = release_of(weigh(worked))
    indicators = [{"proportion": "insured"}, {"mean": "age"}]
    by = ["insured", ["sex", "insured"]]
    saved = saved_by(worked, worked.analyst, indicator=indicators, by=by, association=False)
    client.force_login(worked.analyst)

    figures = pd.read_csv(io.BytesIO(download(client, saved, "csv")))

    assert list(figures["category"].dropna().unique()) == ["yes", "no"]
    levels = ["Total", "yes", "no", "female x yes", "female x no", "male x yes", "male x no"]
    assert list(figures["level"][figures["statistic"] == "mean"]) == levels
    report = tabulate(actor=worked.analyst, release=release, plan=saved.plan).report
    assert [row[0] for row in table_in(report, "Mean: age") if len(row) > 1] == levels
    unpack(actor=worked.analyst, release=release, folder=tmp_path)
    assert_r_code_gives(figures, download(client, saved, "R").decode(), tmp_path)


def test_a_plan_is_built_on_pages_and_run_again_on_the_next_data_release(worked, client):
    study = worked.study
    release_of(weigh(worked, interim=True))
    client.force_login(worked.analyst)
    client.post(study.url("table_plans"), {"title": "Health <b>"})
    saved = study.table_plans.get()
    indicator = {"version": 1, "statistic": "proportion", "variable": "insured"}
    client.post(study.url("new_table_indicator", saved.pk), indicator)
    client.post(
        saved.get_absolute_url(),
        {"version": 2, "title": "Health <b>", "by": "sex", "suppress": "none"},
    )
    release_of(weigh(worked))

    first, second = (client.get(study.url("tables", saved.pk, number)) for number in (1, 2))

    assert (INTERIM in first.text, INTERIM in second.text) == (True, False)
    assert "Health <b>" not in second.text
    assert len(second.context["sections"][0].chart.drawn) == 6
    for format, start in {"xlsx": b"PK", "docx": b"PK", "html": b"<!doctype"}.items():
        assert download(client, saved, format, 2).startswith(start)
    assert study.log.filter(action="download", actor=worked.analyst).count() == 3


def test_an_analyst_gets_only_what_their_data_release_holds(worked, client):
    release = release_of(weigh(worked), public=True, top_codes={"age": 80})
    hidden = saved_by(worked, worked.analyst, by=["location"])
    past_the_top = saved_by(worked, worked.analyst, indicator=[{"proportion": "age >= 85"}])
    client.force_login(worked.analyst)

    def page(saved):
        return client.get(worked.study.url("tables", saved.pk, 1), {"download": "csv"})

    assert "no column 'location'" in str(page(hidden).context["refusal"])
    assert "cannot answer 'age >= 85'" in str(page(past_the_top).context["refusal"])
    type(release).objects.update(for_all_analysts=False)
    assert page(hidden).status_code == 404


def test_a_plan_is_private_until_shared_and_a_change_to_it_makes_a_copy(team, client):
    private, shared = (saved_by(team, team.administrator, each) for each in (False, True))
    client.force_login(team.analyst)

    client.post(
        team.study.url("table_plan_text", shared.pk), {"version": 1, "text": 'title = "Mine"'}
    )

    assert client.get(private.get_absolute_url()).status_code == 404
    assert client.post(shared.get_absolute_url(), {"delete": ""}).status_code == 403
    assert [(each.owner, each.plan.title) for each in team.study.table_plans.all()[1:]] == [
        (team.administrator, "Tables"),
        (team.analyst, "Mine"),
    ]
    copy = copy_study(actor=team.administrator, study=team.study, code="next", name="Next")
    assert [each.plan.title for each in copy.table_plans.all()] == ["Tables", "Tables"]


def test_a_stale_edit_changes_no_indicator(team, client):
    saved = saved_by(team, team.analyst, indicator=[{"mean": "age"}, {"total": "age"}])
    client.force_login(team.analyst)
    address = team.study.url("table_indicator", saved.pk, 1)

    for _ in range(2):
        client.post(address, {"version": 1, "remove": _})
    refused = client.post(address, {"version": 1, "statistic": "mean", "variable": "typed"})

    assert "changed after you opened it" in refused.text
    assert 'value="typed"' in refused.text
    assert team.study.table_plans.get().plan.to_dict()["indicator"] == [{"total": "age"}]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[[indicator]]\nmeen = 'age'", "Did you mean"),
        ("[[indicator]]\nmean = 'age'\nstandardize = 'ages.csv'", "cannot be read here"),
    ],
)
def test_a_faulty_upload_is_refused_and_not_kept(team, client, text, message):
    client.force_login(team.analyst)

    page = client.post(
        team.study.url("table_plans"), {"file": SimpleUploadedFile("a.toml", text.encode())}
    )

    assert message in page.text
    assert not team.study.table_plans.exists()
