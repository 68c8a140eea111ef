import numpy as np
import pandas as pd
import pytest

from surveyops.common.errors import Forbidden, Refusal
from surveyops.design.study_file import StudyFile
from surveyops.fieldwork.models import SampledPerson
from surveyops.log.actions import Action
from surveyops.own_samples.respondents import choose
from surveyops.own_samples.services.follow_up import take_respondents
from surveyops.rehearsal.demo import Demo
from surveyops.studies.models import Role
from surveyops.weights import archives
from surveyops.weights.explanation import explain
from tests import releases, tools
from tests.own_samples import DESIGN, FILE, OUTCOMES, WEIGHTS, OwnTeam, estimate, weights_in

pytestmark = pytest.mark.filterwarnings("ignore:Ids that a spreadsheet would run")
REFUSING = ["7", "k1"]


def first_study(tmp_path, *options, method=None):
    earlier = OwnTeam(tmp_path, "first")
    earlier.bring(
        *DESIGN, *OUTCOMES, "--variables", "sex", "income", "--address", "street", *options
    )
    return earlier, releases.weigh(earlier, method)


def follow(tmp_path, study, stage=None, **choices):
    later = OwnTeam(tmp_path, "second")
    study.memberships.create(user=later.administrator, role=Role.ADMINISTRATOR)
    chosen = choose(study, None, stage, **choices)
    take_respondents(actor=later.administrator, study=later.study, chosen=chosen)
    later.study.refresh_from_db()
    return later


def interview(team, codes, refusing=()):
    ended = ["refused" if code in refusing else "complete" for code in codes]
    team.run("fieldwork", "outcomes", "interview", pd.DataFrame({"case": codes, "outcome": ended}))
    return releases.weigh(team)


def matrix(table):
    return table.filter(regex="weight|rep_")


@pytest.mark.parametrize("unit", ["person", "dwelling"])
def test_with_full_response_the_weights_and_replicates_are_the_earlier_ones(db, tmp_path, unit):
    earlier, first = first_study(tmp_path, "--unit", unit)
    later = follow(tmp_path, earlier.study)

    second = interview(later, list(WEIGHTS.index))

    pd.testing.assert_frame_equal(matrix(weights_in(second)), matrix(weights_in(first)))
    assert weights_in(second).index.name == unit
    assert "recorded, not replayed" in later.run("verify", None)
    assert "0 Synthetic St" in later.run("draw", "sample")


def test_an_area_sample_hands_on_its_calibrated_replicates(finished, tmp_path):
    first, stage = releases.weigh(finished), "examination"
    before = matrix(weights_in(first, stage))
    later = follow(tmp_path, finished.study, stage, variables=["household_size"])

    second = interview(later, list(before.index))

    pd.testing.assert_frame_equal(matrix(weights_in(second)), before)
    assert (second.summary["method"], second.summary["df"]) == ("fay", first.summary["df"])
    assert list(later.study.design.frame_kind.case_variables) == ["earlier_household_size"]


@pytest.mark.r
def test_standard_errors_equal_those_of_both_adjustments_made_in_r(db, tmp_path):
    earlier, _first = first_study(tmp_path)
    later = follow(tmp_path, earlier.study, variables=["income"])
    release = releases.release_of(interview(later, list(WEIGHTS.index), REFUSING))
    FILE.assign(again=~FILE["key"].isin(REFUSING)).to_csv(tmp_path / "cases.csv", index=False)

    expected = tools.run_r(
        """
        library(survey)
        d <- read.csv("cases.csv")
        jk <- as.svrepdesign(svydesign(~cluster, strata = ~region, weights = ~wt, data = d,
                                       nest = TRUE), type = "JKn", mse = TRUE)
        adjust <- function(w, due, done) w * done * ave(w * due, d$region, FUN = sum) /
          ave(w * done, d$region, FUN = sum)
        first <- d$result == 1
        second <- first & d$again == "True"
        both <- function(w) adjust(adjust(w, d$result != 9, first), first, second)
        final <- svrepdesign(data = d, weights = both(d$wt), type = "other", mse = TRUE,
                             repweights = apply(weights(jk, "analysis"), 2, both),
                             scale = jk$scale, rscales = jk$rscales)
        found <- list(svymean(~income, final), svytotal(~income, final))
        data.frame(estimate = sapply(found, coef), se = sapply(found, SE))
        """,
        tmp_path,
    )

    for statistic, row in zip(("mean", "total"), expected.itertuples(), strict=True):
        found = estimate(release, statistic, "income")
        assert (found["estimate"], found["se"]) == pytest.approx((row.estimate, row.se), rel=1e-9)


def test_both_studies_log_it_and_the_earlier_run_stays_current(db, tmp_path):
    earlier, first = first_study(tmp_path)

    later = follow(tmp_path, earlier.study)

    given = earlier.study.log.get(action=Action.GIVE_RESPONDENTS).after
    taken = later.study.log.get(action=Action.RECORD_SAMPLE).after
    assert (given["study"], given["cases"], taken["study"], taken["run"]) == (
        "second",
        11,
        "first",
        1,
    )
    assert not first.out_of_date


@pytest.mark.parametrize("whose", ["first", "second"])
def test_it_needs_an_administrator_of_both_studies(db, tmp_path, whose):
    earlier, _run = first_study(tmp_path)
    later = OwnTeam(tmp_path, "second")
    user, other = (earlier, later) if whose == "first" else (later, earlier)
    other.study.memberships.create(user=user.administrator, role=Role.ANALYST)

    with pytest.raises(Forbidden):
        take_respondents(
            actor=user.administrator, study=later.study, chosen=choose(earlier.study, None, None)
        )


def test_an_interim_or_outdated_run_is_refused(db, tmp_path):
    earlier = OwnTeam(tmp_path, "first")
    earlier.bring(*DESIGN, *OUTCOMES)
    releases.weigh(earlier, interim=True)
    with pytest.raises(Refusal, match="needs a final weighting run"):
        choose(earlier.study, 1, None)
    releases.weigh(earlier)
    releases.weigh(earlier, "taylor", interim=True)

    with pytest.raises(Refusal, match="out of date"):
        follow(tmp_path, earlier.study)


def test_its_variance_settings_cannot_change(db, tmp_path):
    later = follow(tmp_path, first_study(tmp_path)[0].study)

    with pytest.raises(ValueError, match="keeps the replicates"):
        releases.weigh(later, "bootstrap")


def test_with_no_replicates_it_keeps_the_units_even_those_with_no_respondent(db, tmp_path):
    earlier = OwnTeam(tmp_path, "first")
    earlier.bring(*DESIGN, *OUTCOMES, file=FILE.assign(result=[0] * 4 + [1] * 12))
    releases.weigh(earlier, "taylor")
    later = follow(tmp_path, earlier.study)

    run = interview(later, FILE["key"][4:])

    assert (run.summary["method"], run.summary["df"]) == ("taylor", 2)
    assert "take its weights as fixed" in " ".join(run.cautions)


def test_a_public_data_release_says_that_its_replicates_are_new(db, tmp_path):
    later = follow(tmp_path, first_study(tmp_path)[0].study, variables=["income"])

    release = releases.release_of(interview(later, list(WEIGHTS.index)), public=True)

    assert "earlier study's adjustments" in " ".join(release.summary["notes"])


@pytest.mark.slow
def test_some_panels_are_raised_to_stand_for_those_that_were_fielded(worker, tmp_path):
    demo = Demo.start(code="first", name="First", design=StudyFile.template("address-list"), seed=1)
    first = demo.finish()
    stage = first.summary["stages"][-1]["name"]
    later = OwnTeam(tmp_path, "second", synthetic=True)

    later.run("upload", "respondents", "first", "--stage", stage, "--panels", 1, 2, 4)

    panels = archives.read_tables(first.inputs)["persons"].set_index("person")["panel"]
    before = matrix(weights_in(first, stage))
    before = before[panels[before.index] != 3]
    second = interview(later, list(before.index))
    assert SampledPerson.objects.filter(location__study=later.study).count() == len(before)
    np.testing.assert_allclose(matrix(weights_in(second)), before * 4 / 3, rtol=1e-12)
    lines = explain(second, person=before.index[0], stage="interview")
    assert [line.factor for line, _so_far in lines[:2]] == pytest.approx([before.iloc[0, 0], 4 / 3])
