"""A second study of each rehearsed survey's respondents."""

import numpy as np
import pandas as pd
import pytest

from surveyops.design.study_file import StudyFile
from surveyops.fieldwork.services import deselection
from surveyops.own_samples.respondents import choose
from surveyops.own_samples.services.follow_up import take_respondents
from surveyops.rehearsal.demo import Demo
from surveyops.rehearsal.fitting import fitted
from surveyops.rehearsal.memory.follow_up_study import STAGE
from surveyops.rehearsal.runs import Runner
from surveyops.rehearsal.settings import check_settings, sized, with_full_response
from surveyops.rehearsal.summary import summarise
from surveyops.rehearsal.world.whole import World
from surveyops.studies.models import Role
from surveyops.weights.archives import read_tables
from surveyops.weights.sample_tables import main_table, weigh_tables
from tabular import InputError
from tests import releases
from tests.own_samples import OwnTeam
from tests.surveyops.rehearsal.test_both_ways import SEED, tiny
from tests.surveyops.rehearsal.test_templates import LIMIT, errors_from_zero, rehearse

NO_INTERNET = [{"chance": 0.7, "where": {"internet": ["no"]}}]


def followed(design, **plan):
    document = (StudyFile.template(design) if isinstance(design, str) else design).to_dict()
    document["rehearsal"]["follow_up_study"] = plan
    return StudyFile.from_dict(document)


def in_memory(world, seed):
    """The earlier weights, and the follow-up study's design and tables. All are member 0."""
    runner = Runner(world)
    result = weigh_tables(world.design.weighting, runner.tables(runner.survey.run(SEED)))
    stage = result[runner.follow_up_study.stage]
    return stage, *runner.follow_up_study.run(result, pd.Series(0, stage.weights.index), seed)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "stage", "panels"),
    [("nhis", "persons", [1, 3]), ("mail", "households", []), ("hes", "examination", [])],
)
def test_the_weights_are_those_of_a_real_follow_up_study(worker, tmp_path, name, stage, panels):
    design = followed(tiny(name), stage=stage, panels=panels, deselect=0.4)
    demo, later = (
        Demo.start(code="first", name="First", design=design, seed=SEED),
        OwnTeam(tmp_path, synthetic=True),
    )
    demo.finish()
    _stage, design, tables = in_memory(demo.crew.world, int(later.study.seed))
    cases, actor = main_table(design.weighting, tables), later.administrator
    demo.study.memberships.create(user=actor, role=Role.ADMINISTRATOR)
    chosen = choose(demo.study, None, stage, panels=panels)
    take_respondents(actor=actor, study=later.study, chosen=chosen)
    later.study.refresh_from_db()
    of_homes = design.frame_kind.has_dwellings
    unworked = deselection.unworked_cases if of_homes else deselection.unworked_persons
    for location in later.study.locations.all():
        if drop := int(0.4 * unworked(location).count()):
            thin = deselection.deselect_cases if of_homes else deselection.thin_persons
            thin(actor=actor, location=location, drop=drop, turn=1)
    ended = cases[[design.weighting.id, design.stages[-1].outcome_column]]
    later.run("fieldwork", "outcomes", STAGE, ended.set_axis(["case", "outcome"], axis="columns"))

    live = weigh_tables(later.study.design.weighting, read_tables(releases.weigh(later).inputs))

    ours, theirs = weigh_tables(design.weighting, tables)[STAGE], live[STAGE]
    assert set(ended.iloc[:, 1]) == {"complete", "refused"}
    pd.testing.assert_series_equal(ours.weights, theirs.weights, rtol=1e-12)
    np.testing.assert_allclose(ours.replicates, theirs.replicates, rtol=1e-12)
    assert (ours.design.df, ours.design.scale) == (theirs.design.df, theirs.design.scale)
    places = ["variance_stratum", "variance_unit", "stratum", "psu", "location"]
    assert cases[places].to_numpy().tolist() == live.data[places].to_numpy().tolist()


def test_one_panel_of_four_has_four_times_its_earlier_weights():
    design = followed(sized(tiny("nhis"), full=False), stage="persons", panels=[2], nonresponse=[])

    earlier, design, tables = in_memory(World.invent(design, seed=SEED), 1)

    rows = earlier.respondents.table.iloc[earlier.respondents.rows]
    expected = 4 * earlier.weights[(rows["panel"] == 2).to_numpy()]
    assert weigh_tables(design.weighting, tables)[STAGE].weights.to_dict() == pytest.approx(
        expected.to_dict()
    )


@pytest.mark.parametrize("name", ["mail", "nhis", "whas"])
def test_if_all_are_kept_and_answer_it_repeats_the_earlier_estimate_and_error(name):
    design = followed(sized(tiny(name), full=False), nonresponse=[])
    runner = Runner(World.invent(design, seed=1))

    estimates = runner.figures(1, 0)["estimates"]

    first, again = estimates[0], estimates[len(runner.estimands)]
    assert again | {"unadjusted": 0} == pytest.approx(first | {"unadjusted": 0})
    assert again["unadjusted"] == pytest.approx(first["estimate"])


def test_the_first_survey_keeps_its_figures():
    def summary(design):
        runner = Runner(World.invent(sized(design, full=False), seed=1))
        return summarise(runner, [runner.figures(1, each) for each in range(2)], seed=1)

    alone, both = summary(tiny("mail")), summary(followed(tiny("mail"), deselect=0.5))

    assert both["estimates"][:2] == alone["estimates"]
    assert [(each["label"], each["truth"]) for each in both["estimates"][2:]] == [
        (f"{each['label']}, in the follow-up study", each["truth"]) for each in alone["estimates"]
    ]


@pytest.mark.slow
def test_its_nonresponse_biases_the_estimate_unless_the_cells_hold_the_cause():
    def estimate(**plan):
        return rehearse(followed("mail", nonresponse=NO_INTERNET, **plan))["estimates"][2]

    biased, mended = estimate(cells=[]), estimate(cells=["internet"])

    truth = biased["truth"]
    expected = 0.3 * truth / (0.3 * truth + 1 - truth) - truth
    assert abs(biased["bias"]["value"] - expected) < LIMIT * biased["bias"]["error"]
    assert errors_from_zero(mended["bias"]) < LIMIT < errors_from_zero(biased["bias"])


@pytest.mark.parametrize(
    ("name", "plan", "message"),
    [
        ("mail", {"panels": [1]}, "has no panels"),
        ("nhis", {"panels": [5]}, "of the panels 1, 2, 3"),
        ("nhis", {"stage": "family"}, "No estimate uses final weights of 'family'. You can follow"),
        ("dhs", {"stage": "women_normalised"}, "are normalised"),
        ("mail", {"cells": ["tenur"]}, "no variable 'tenur'.*tenure"),
        ("mail", {"nonresponse": [{"chance": 1, "where": {"age": {"min": 1}}}]}, "'age' is not"),
    ],
)
def test_what_does_not_fit_is_refused(name, plan, message):
    with pytest.raises(InputError, match=f"The follow-up study.*{message}"):
        check_settings(followed(name, **plan))


def test_an_empty_table_asks_for_one_and_survives_the_file():
    design = StudyFile.parse(followed("mail").to_toml().encode(), name="study.toml")

    assert design.rehearsal.follow_up_study is not None
    assert with_full_response(design).rehearsal.follow_up_study is None


def test_one_that_no_longer_fits_the_study_is_left_out_with_a_warning():
    with pytest.warns(UserWarning, match="left out: Follow-up study"):
        assert (
            fitted(followed("mail", stage="gone", deselect=0.5)).rehearsal.follow_up_study is None
        )
