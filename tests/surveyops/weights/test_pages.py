"""The recipe editor, the trial before a run, explanations and comparisons."""

import pytest

from surveyops.fieldwork.services.deselection import thin_persons
from surveyops.studies.study_file import StudyFile
from surveyops.weights.comparison import weights_of
from surveyops.weights.explanation import explain
from surveyops.weights.replaying import replay_run
from tests.pages import fields_of
from tests.registers import WaveTeam
from tests.releases import weigh
from tests.studies import ADULT, CHILD, ELDER, Team, design


def steps(team, stage):
    team.study.refresh_from_db()
    [found] = (each for each in team.study.design.weighting.stages if each.name == stage)
    return [step.to_dict() for step in found.steps]


@pytest.fixture
def send(team, client):
    client.force_login(team.administrator)

    def send(page, times=1, **typed):
        form = fields_of(client.get(page)) | typed
        return [client.post(page, form) for _ in range(times)][-1]

    return send


def test_a_step_is_added_once_in_its_usual_place_then_changed_and_removed(team, client, send):
    page = team.study.url("add_step", "interview") + "?kind=trim"
    assert "Give one of" in send(page).text
    assert send(page, times=2, times_median=3, within="sex").status_code == 302
    assert [step["kind"] for step in steps(team, "interview")] == [
        "nonresponse",
        "trim",
        "poststratify",
    ]
    send(team.study.url("edit_step", "interview", 2), times_median="", quantile=0.99, position=2)
    assert steps(team, "interview")[2] == {"kind": "trim", "within": ["sex"], "quantile": 0.99}
    for _ in range(2):
        client.post(team.study.url("remove_step", "interview", 1), {"version": 3})
    assert [step["kind"] for step in steps(team, "interview")] == ["poststratify", "trim"]


@pytest.mark.parametrize(
    ("kind", "typed"),
    [
        ("nonresponse", {"cells_0": "sex", "cells_2": "age_group"}),
        ("chaid", {"chaid": ["sex", "age_group"], "ordered": "age_group"}),
        ("propensity", {"propensity": "sex", "classes": 3}),
        ("two_level", {"cells_0": "segment", "area": "stratum"}),
        ("rake", {"totals": "population, population"}),
        ("calibrate", {"totals": "population", "method": "logit", "bounds_0": 0.5, "bounds_1": 9}),
        ("factor", {"divide_by": 4}),
    ],
)
def test_each_kind_of_step_can_be_chosen_reopened_and_run(finished, client, send, kind, typed):
    assert (
        send(finished.study.url("add_step", "screener") + f"?kind={kind}", **typed).status_code
        == 302
    )
    saved = steps(finished, "screener")
    number = 1 + [step["kind"] != "poststratify" for step in saved].index(True)
    ticked = {key: value for key, value in typed.items() if isinstance(value, list)}
    assert send(finished.study.url("edit_step", "screener", number), **ticked).status_code == 302
    assert steps(finished, "screener") == saved
    assert client.get(finished.study.url("recipe")).status_code == 200
    run = weigh(finished)
    assert run.summary["stages"][0]["total"] == pytest.approx(400 if kind == "factor" else 1600)
    assert replay_run(run) is None


def test_a_subsample_stage_is_added_and_a_parent_stage_cannot_be_removed(finished, client, send):
    send(
        finished.study.url("add_stage"),
        name="girls",
        parent="examination",
        column="sex",
        values="female",
        fraction=0.5,
    )
    refused = client.post(
        finished.study.url("remove_stage", "examination"), {"version": 2}, follow=True
    )
    assert "starts from this one" in refused.text
    assert weigh(finished).summary["stages"][-1]["total"] == pytest.approx(1800)


def test_a_problem_is_told_before_any_run(finished, client, send):
    page = finished.study.url("check_weighting")
    assert "with no warning" in client.get(page).text
    finished.load_controls("age_group,total\n0 to 17,5\n18 to 39,5\n61+,5\n")
    assert "age_group = 18 to 39 has no case to carry its weight" in client.get(page).text
    assert not finished.study.jobs.exists()


def test_a_weight_is_explained_from_the_psu_on_with_links(fielded, client, send):
    case = fielded.cases(selection_number__lt=0.5).first()
    adult, child = fielded.screen(case, ADULT, CHILD)
    for stage in ("interview", "examination"):
        fielded.record(adult, stage, "complete")
    fielded.record(child, "interview", "refused")
    fielded.finish()
    run = weigh(fielded)
    lines = explain(run, person=adult.code, stage="examination")
    assert [line.probability for line, _ in lines if line.probability] == [0.5] * 4
    assert lines[-1][1] == pytest.approx(weights_of(run, "examination")[adult.code], rel=1e-12)
    links = {line.title: line.link for line, _ in lines}
    assert links["PSU drawn"] == case.location.psu.draw.get_absolute_url()
    assert links["Person selected"] == adult.draw.get_absolute_url()
    assert "L01 A" in client.get(links["Share released"]).text
    report = client.get(links["Nonresponse"].split("#")[0]).getvalue().decode()
    assert all(f'id="{link.split("#")[1]}"' in report for link in links.values() if "#" in link)
    for person, said in [
        (adult, "sex = male"),
        (child, "is not a respondent"),
        ("nobody", "no sampled person"),
    ]:
        assert said in client.get(fielded.study.url("explain", 1), {"person": str(person)}).text


@pytest.mark.django_db
def test_thinning_and_a_subsample_are_explained_as_their_own_draws():
    recipe = design().weighting.to_dict()
    statuses = {"status": "fasting", "respondent": ["respondent"], "ineligible": ["not_selected"]}
    recipe["stage"].append(
        {"name": "fast", "from": "examination", "probability": "fasting_probability", **statuses}
    )
    team = Team(weighting=recipe)
    team.draw_areas()
    team.prepare(team.location)
    team.release(team.location, "A")
    for case in team.cases():
        team.screen(case, CHILD, ELDER)
    thinning = thin_persons(actor=team.supervisor, location=team.location, drop=4, turn=1)
    for person in team.location.persons.filter(deselected_by=None):
        for stage in ("interview", "examination"):
            team.record(person, stage, "complete")
    team.finish()
    run = weigh(team)
    weights = weights_of(run, "fast")
    lines = explain(run, person=weights.filter(like="L01").index[0], stage="fast")
    chances = {line.title: line.probability for line, _ in lines if line.stage != "base"}
    drawn = ("Person selected", "Kept at thinning", "In the subsample")
    assert [chances[title] for title in drawn] == pytest.approx([1, 12 / 16, 1 / 2])
    assert thinning.get_absolute_url() in [line.link for line, _ in lines]
    assert lines[-1][1] == pytest.approx(weights.filter(like="L01").iloc[0], rel=1e-12)


@pytest.mark.django_db
def test_a_subsample_of_a_list_of_people_is_explained():
    half = {"name": "half", "label": "Half", "stage": "interview"}
    half["parts"] = [{"groups": [1, 2, 3, 4, 5, 6]}]
    statuses = {"status": "half", "respondent": ["respondent"], "ineligible": ["not_selected"]}
    recipe = StudyFile.template("person-list").to_dict()["weighting"]
    recipe["stage"].append(
        {"name": "some", "from": "interview", "probability": "half_probability", **statuses}
    )
    team = WaveTeam(weighting=recipe, subsamples=[half])
    for person in team.draw(1, 10):
        team.record(person, "interview", "complete")
    run = weigh(team, "jkn", interim=True)
    line, weight = explain(run, person=weights_of(run, "some").index[0], stage="some")[-1]
    # Ten of 40 people were drawn, and then half of the random groups.
    assert (line.title, line.probability, weight) == ("In the subsample", 0.5, pytest.approx(8))


@pytest.mark.django_db
def test_a_subsample_of_the_design_gets_its_weight_from_the_form(client):
    third = {"name": "third", "label": "Third", "stage": "interview"}
    team = WaveTeam(subsamples=[third | {"parts": [{"groups": [1, 2, 3, 4]}]}])
    persons = team.draw(1, 10)
    for person in persons:
        team.record(person, "interview", "complete")
    client.force_login(team.administrator)
    page = team.study.url("add_stage")
    typed = fields_of(client.get(page)) | {"name": "some", "parent": "interview", "status": "third"}
    assert "has its own" in client.post(page, typed | {"fraction": "1/3"}).text
    assert client.post(page, typed).status_code == 302
    # Ten of 40 people were drawn, and then a third of the random groups.
    members = {person.code: pytest.approx(12) for person in persons if person.random_group <= 4}
    assert members
    assert weights_of(weigh(team, "jkn", interim=True), "some").to_dict() == members


def test_two_runs_are_compared(finished, client, send):
    weigh(finished)
    assert "the only run" in client.get(finished.study.url("compare", 1)).text
    finished.load_controls("sex,total\nfemale,900\nmale,1400\n")
    send(finished.study.url("recipe"), method="jkn")
    weigh(finished)
    page = client.get(finished.study.url("compare", 2))
    assert (page.context["movement"]["moved"], page.context["movement"]["largest"][0].ratio) == (
        32,
        pytest.approx(2),
    )
    for shown in (
        "1,600 → 2,300",
        "population (v2)",
        "+method = &quot;jkn&quot;",
        "56.25%",
        "39.13%",
    ):
        assert shown in page.text
