"""Extra visits by the list, at random and to the easiest cases."""

import numpy as np
import pytest

from surveyops.design.study_file import StudyFile
from surveyops.rehearsal.runs import Runner
from surveyops.rehearsal.settings import check_settings, sized
from surveyops.rehearsal.steering_summary import compare_ways, in_words
from surveyops.rehearsal.world.whole import World
from tabular import InputError
from tests.pages import fields_of
from tests.studies import Team
from tests.surveyops.rehearsal.test_both_ways import tiny
from tests.surveyops.rehearsal.test_pages import work


def steered(design, plan, **changes):
    document = design.to_dict()
    document.setdefault("rehearsal", {}).update(steering=plan, **changes)
    return sized(StudyFile.from_dict(document), full=False)


def unraked(design):
    """Half of its samples have too few cases for a margin."""
    document = design.to_dict()
    for stage in document["weighting"]["stage"]:
        stage["step"] = [each for each in stage.get("step", []) if each["kind"] != "rake"]
    return StudyFile.from_dict(document)


def runner_of(design):
    return Runner(World.invent(design, seed=1))


def test_the_comparison_by_hand():
    def run(none, **ways):
        def of(value):
            return {"estimates": [{"estimate": value, "unadjusted": value}]}

        facts = {"visits": 4, "won": 2, "ranked": True}
        return of(none) | {"steering": {way: of(value) | facts for way, value in ways.items()}}

    runs = [run(7, random=8, easiest=11, list=9), run(7, random=6, easiest=13, list=9)]
    [found] = compare_ways(runs, [{"label": "x", "truth": 10}])["estimates"]

    assert found["ways"]["random"]["rmse"]["value"] == pytest.approx(10**0.5 / 10)
    against = found["list_against"]
    assert [against["random"]["final"][e] for e in ("value", "error")] == pytest.approx([-0.2, 0.1])
    assert against["easiest"]["final"]["value"] == pytest.approx(-0.1)
    assert against["random"]["final"]["verdict"] == "too_few_runs"
    assert list(in_words(found))[2] == (
        "With final weights: too few runs to compare the list with visits at random. In these runs "
        "the list changed the size of the bias by -20.00% of the true value, with a Monte Carlo "
        "error of 10.00%."
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "stage"),
    [("two-stage counted", "screener"), ("mail", None), ("whas", None), ("nhis", "screener")],
)
def test_the_visits_are_equal_win_what_they_say_and_leave_the_survey_as_it_was(name, stage):
    changes = {"capacity": None, "missed": 0}
    design = unraked(tiny(name)) if name == "two-stage counted" else tiny(name)
    plain = runner_of(steered(design, None, **changes))
    runner = runner_of(steered(design, {"stage": stage}, **changes))
    sample, own = runner.survey.run(3), runner.steered.stage.name

    def respondents(sample):
        table = runner.tables(sample)["dwellings" if own == "screener" else "persons"]
        return (table[own] == "respondent").sum()

    ways = runner.steered.run(sample, runner.tables(sample), 3)

    assert len({facts["visits"] for facts, _again in ways.values()}) == 1
    for facts, again in ways.values():
        assert respondents(again) - respondents(sample) == facts["won"] > 0
    figures = runner.figures(1, 0)
    assert figures.pop("steering").keys() == ways.keys()
    assert figures == plain.figures(1, 0)


@pytest.mark.slow
def test_the_list_goes_to_those_who_are_behind_and_a_visit_has_the_stated_chance():
    hard = {"stage": "interview", "code": "refused", "chance": 0.6, "where": {"sex": ["male"]}}
    outcome = [hard, {"stage": "interview", "code": "no_contact", "chance": 0.3}]
    design = steered(StudyFile.template("person-list"), {"success": 0.5}, outcome=outcome)
    runner = runner_of(design)
    sample = runner.survey.run(3)
    cases = runner.steered.cases(sample, runner.tables(sample), 3)

    visited, ranked = runner.steered.by_the_list(cases, 20)

    men = (cases.table["sex"] == "male").to_numpy()
    assert cases.chances == pytest.approx(np.where(men, 0.5 * 0.4 * 0.7, 0.5 * 0.7))
    assert (ranked, men[visited].sum(), cases.responded[visited].sum()) == (True, 20, 0)


@pytest.mark.parametrize(
    ("name", "plan", "said"),
    [("casper", {}, "a door opens only"), ("person-list", {"stage": "screener"}, "not available")],
)
def test_what_cannot_be_steered_is_refused(name, plan, said):
    with pytest.raises(InputError, match=said):
        check_settings(steered(StudyFile.template(name), plan))


@pytest.mark.slow
def test_it_is_started_from_the_page(db, client):
    team = Team(rehearsal={"dwellings": 1500, "controls": {"population": ["sex"]}})
    client.force_login(team.administrator)
    page = team.study.url("rehearsals")
    given = fields_of(client.get(page)) | {"runs": 2, "steering-effort": 50}
    assert "Tick this" in client.post(page, given).text
    given["steering-wanted"] = "on"
    assert "nothing to steer" in client.post(page, given | {"base_only": "on"}).text

    client.post(page, given)
    work(team.study, "id")

    shown = client.get(team.study.url("rehearsal", 1)).text
    assert "Steering: 50% of the nonrespondents" in shown
    assert "Bias, final weights: by the list" in shown
    assert "too few runs to compare the list with visits at random" in shown
