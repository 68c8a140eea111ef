"""A report's figures, against hand calculations on a small study of each kind."""

import json
import math
from datetime import date

import pytest

from surveyops.design.registers import MONTHS
from surveyops.design.study_file import StudyFile
from surveyops.fieldwork.models import SampledPerson
from surveyops.fieldwork.services import screening
from surveyops.fieldwork.services.losing import lose_location
from surveyops.fieldwork.services.splitting import split_segment
from surveyops.methods_report import population
from surveyops.methods_report.base_weights import factors_of
from surveyops.methods_report.collection import collection
from surveyops.methods_report.frozen import Frozen
from surveyops.methods_report.kinds import areas
from surveyops.methods_report.report import run_report
from surveyops.registers.services import addresses
from surveyops.registers.services.waves import draw_wave
from surveyops.weights.services.runs import weight_study
from tests import own_samples, registers
from tests.mailed import at_the_cut_off, enter
from tests.person_samples import BABY, MAN, WOMAN, SamplesTeam
from tests.releases import do_fieldwork, weigh
from tests.reports import number, table_in, words_of
from tests.studies import ADULT, Team, design
from tests.voiding import void

pytestmark = pytest.mark.django_db


def report_of(team, **options):
    """The formula that it prints must give every case's base weight."""
    team.study.refresh_from_db()
    options = {"interim": False} | options
    run = weight_study(actor=team.administrator, study=team.study, progress=print, **options)
    frozen = Frozen.of(run, public=False)
    parts = (frozen.cases[x.column] ** (-1 if x.divides else 1) for x in factors_of(frozen))
    assert list(math.prod(parts)) == pytest.approx(list(frozen.cases["base_weight"]))
    return run_report(run, public=False), words_of(run_report(run, public=True))


def test_a_sample_of_areas():
    team = Team()
    do_fieldwork(team)

    report, _public = report_of(team)

    assert table_in(report, "Strata and allocation") == [
        ["north", "4", "800", "2", "0"],
        ["south", "4", "800", "2", "0"],
        ["All", "8", "1,600", "4", "0"],
    ]
    words = words_of(report)
    assert "L01 has 2 × 200 ÷ 800 = 0.5." in words
    assert "16 areas formed 16 segments, and the draws took 8" in words
    assert "Dwellings sampled: 64. Dwellings in the field: 36. Of 64: not released 28." in words
    assert "Members on the rosters: 44." in words
    assert "In each cell of “Age, grouped” by “Household size, grouped”, respondents" in words
    assert "age_group" not in words
    cells = table_in(report, "Poststratification to population, at “interview”")
    assert [row[0] for row in cells] == ["Sex = female", "Sex = male"]
    assert "density strat" not in words
    assert "If they are codes" not in words
    assert "No work was voided as made up." in words
    # One of 36 refused, whose base weight is 16 of 512. Of 44 persons, 7 were not examined.
    rates = table_in(report, "outcome rates, in percent")
    assert [row[4] for row in rates[1:3]] == ["97.2", "96.9"]
    assert rates[-3][4] == "84.1"
    # The weight is 16 in the first 23 households, which have 5 of those 7, and then 32/3.
    persons = {16: 23 + 6, 32 / 3: 12 + 3}
    everyone = sum(weight * count for weight, count in persons.items())
    examined = 1 - (5 * 16 + 2 * 32 / 3) / everyone
    assert number(rates[-2][4]) == pytest.approx(100 * examined, abs=0.05)
    assert number(rates[-1][4]) == pytest.approx(100 * examined * 496 / 512, abs=0.05)
    assert table_in(report, "by location")[-1] == ["All", "", "8", "36", "35", "44", "44"]
    assert table_in(report, "responding, by domain")[1:] == [
        ["Children", "9", "9", "9", "7", "77.8"],
        ["Over 60", "35", "35", "35", "30", "85.7"],
    ]


def test_lost_and_split_clusters_and_an_interim_run():
    team = Team()
    team.draw_areas()
    split_segment(actor=team.administrator, segment=team.segment, counts=[30, 10])
    team.finish()
    last = team.study.locations.last()
    lose_location(actor=team.administrator, location=last, reason="Floods at Elm St")
    team.release(team.location, "B")

    report, public = report_of(team, interim=True)

    assert table_in(report, "to weight") == [["L04", "south", "Lost; others make up for it", "2"]]
    assert table_in(report, "were split")[0] in (
        ["L01-S1", "30, 10", "1", "0.75"],
        ["L01-S1", "30, 10", "2", "0.25"],
    )
    waiting = str(team.cases(disposition="").count())
    assert table_in(report, "at “Screener”")[-2][:3] == ["No outcome yet", "NC", waiting]
    assert "interim" in report.title
    assert report.banner.startswith("Interim weights")
    assert "Not for publication" in public
    assert "Of 4 locations, 1 could not be visited" in public
    assert not [each for each in ("L0", "south", "30, 10", "Floods") if each in public]


@pytest.mark.parametrize(
    ("method", "working"),
    [
        ("srs", "2 ÷ 4 = 0.5"),
        ("lahiri", "((4 − 2) × 200 ÷ 800 + 2 − 1) ÷ (4 − 1) = 0.5"),
    ],
)
def test_the_worked_example_follows_the_method(method, working):
    team = Team(psus={"count": 4, "method": method})
    team.draw_areas()
    team.finish()

    frozen = Frozen.of(weigh(team), public=False)

    assert f"L01 has {working}." in repr(list(areas.selection(frozen)))


def test_voided_work_is_counted_as_it_was_when_the_run_was_made():
    team = Team()
    do_fieldwork(team)
    refused, other = team.cases().order_by("code")[:2]
    for _twice in range(2):
        void(team, refused, team.administrator)
        refused.refresh_from_db()
        team.close(refused, "refused")
    run = weigh(team)
    void(team, other, team.administrator)

    def told():
        return repr(list(collection(Frozen.of(run, public=True))))

    assert "Work on 1 case was found to be made up." in told()
    run.record = json.dumps({k: v for k, v in json.loads(run.record).items() if k != "voided"})
    assert "does not record whether any work was found to be made up" in told()


def test_the_domains_rates_are_given_in_each_density_stratum():
    document = design().to_dict()
    for domain, rate in zip(document["domain"], (0.05, 0.025, 0.1), strict=True):
        domain["rate"] = rate
    document["domain"][0]["density_rates"] = [0.2]

    table = population.domain_rates(StudyFile.from_dict(document))

    assert [list(row.cells[1:]) for row in table.rows] == [
        ["20", "0.5", "1"],
        ["40", "0.25", "0.125"],
        ["10", "1", "0.5"],
    ]


def test_a_subsample_tells_whose_chance_is_higher():
    nhis = StudyFile.template("nhis")
    told = population.how_drawn(nhis, nhis.subsamples[0])
    assert told.count("relative chance") == 1
    assert "Hispanic, Age 65 and over, with a relative chance of 2." in told


@pytest.mark.parametrize(("template", "listed"), [("nhis", False), ("hes", True)])
def test_a_single_domain_is_listed_unless_it_is_everyone(template, listed):
    frozen = Frozen(None, StudyFile.template(template), {}, {}, None, public=False)
    assert ("The groups that were sampled" in repr(list(population.population(frozen)))) == listed


def test_several_samples_of_persons():
    team = SamplesTeam()
    team.finish()
    cases = team.cases().count()
    half = sum(bool(each.subsamples) for each in team.cases())

    report, _public = report_of(team)

    counts = [row[2:] for row in table_in(report, "Samples of persons")]
    expected = [(2 * cases, 2 * cases), (cases, half), (cases, cases), (2 * cases, cases)]
    assert counts == [list(map(str, each)) for each in expected]
    due = [number(row[1]) for row in table_in(report, "at a glance")]
    assert due == [cases, 2 * cases, half, cases, cases]


def test_a_households_variable_takes_the_weight_of_households():
    """8 of 32 households have piped water. They hold 16 of the 40 women."""
    team = SamplesTeam()
    answers = {"contraception": "yes", "tobacco": "no", "height": 60.5, "violence": "no"}
    for at, case in enumerate(team.cases().order_by("code")):
        members = [WOMAN, MAN, BABY, *[WOMAN] * (at < 8)]
        acting = {"actor": team.administrator, "dwelling": case}
        home = screening.save_roster(
            **acting,
            entries=list(map(screening.RosterEntry, members)),
            version=0,
            values={"water": "piped" if at < 8 else "well"},
        )
        screening.confirm_roster(**acting, version=home.version)
    for person in SampledPerson.objects.all():
        team.complete(person, **answers)

    report = run_report(weigh(team), public=False)

    piped = table_in(report, "errors of some estimates")[0]
    assert piped[:3] == ["Source of drinking water: piped", "households", "25.0"]
    words = words_of(report)
    assert "“households”, 32 households represent 512." in words
    assert "“women”, 40 persons represent 640." in words
    assert "Sample. 40 of 88 cases are in this sample." in words


def test_a_follow_up_has_only_weighted_rates():
    team = at_the_cut_off()
    enter(team, team.cases(follow_up__drawn=True), yes=2, no=8)

    report, _public = report_of(team)

    assert [row[:2] for row in table_in(report, "rates, in percent")[1:]] == [["Weighted", "70.0"]]
    assert ["Not drawn for follow-up", "–", "40", "40.0"] in table_in(report, "“Questionnaire”")
    assert table_in(report, "the sample")[-1] == ["All", "1,000", "100", "10", "1,000"]
    assert "60 cases were still open. A systematic sample of 20" in words_of(report)


def test_waves_of_people():
    team = registers.ListTeam("person-list")
    team.load("people", registers.people())
    for wave, take in ((1, 20), (2, 10)):
        takes = {"65 to 74": take, "75 to 84": 10, "85 and over": 10}
        drawn = draw_wave(**team.acting, wave=wave, reference_date=date(2020, 1, 1), takes=takes)
        for at, person in enumerate(drawn.persons.all()):
            team.record(person, "interview", "refused" if at < wave else "complete")

    report, _public = report_of(team, periods=[1, 2])

    # 400 people are 65 to 74, and each wave represents them all.
    by_wave = table_in(report, "Base weights, by wave and domain")
    assert [by_wave[0], by_wave[3]] == [
        ["1, 65 to 74", "20", "20", "400"],
        ["2, 65 to 74", "10", "40", "400"],
    ]
    assert table_in(report, "Base weights, by domain")[0][3] == "400"
    assert words_of(report).count("The periods are pooled.") == 2
    assert ["Refused", "R", "1", "2", "3", "4.3"] in table_in(report, "at “Interview”")


def test_clusters_of_addresses():
    team = registers.ListTeam("address-list", rule=[registers.BOXES], rate=0.0125, cluster_size=4)
    team.load(
        "addresses", registers.addresses().replace({"state": {"01": "Upland", "02": "Coast"}})
    )
    addresses.draw_super_sample(**team.acting)
    for location in addresses.field_year(**team.acting, year=1):
        team.release(location, MONTHS)
    for case in team.cases():
        for person in team.screen(case, ADULT):
            team.record(person, "interview", "complete")

    report, public = report_of(team, periods=[1])

    drawn = team.cases(segment__location__psu__code="Upland").count()
    assert ["Upland", "1,000", str(drawn), "80", f"{80 * drawn:,}"] in table_in(
        report, "the sample"
    )
    assert "Post-office boxes" in public
    assert not [each for each in ("Upland", "Coast", "urban", "Y1L", "'1,000'") if each in public]
    assert '"box"' not in team.study.runs.get().record


def test_a_sample_drawn_elsewhere(tmp_path):
    team = own_samples.OwnTeam(tmp_path)
    file = own_samples.FILE.assign(key=range(16))
    team.bring(*own_samples.DESIGN, *own_samples.OUTCOMES, file=file)

    report, public = report_of(team)

    assert table_in(report, "Strata and allocation") == [
        ["North", "2", "8", "120"],
        ["South", "2", "8", "360"],
        ["All", "4", "16", "480"],
    ]
    # 11 of 15 eligible cases, with 320 of their weight of 430.
    assert [row[4] for row in table_in(report, "rates, in percent")[1:]] == ["73.3", "74.4"]
    assert "North" not in public
