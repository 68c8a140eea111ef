"""Nonresponse analysis and imputation in a study."""

import io
import zipfile

import docx
import pandas as pd
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from surveyops.common.errors import Refusal
from surveyops.design.study_file import StudyFile
from surveyops.fieldwork.services import screening
from surveyops.overview.verification import verify
from surveyops.releases.stored_tables import open_folder
from surveyops.releases.tabulating import tabulate
from surveyops.weights import archives
from surveyops.weights.models import WeightingRun
from surveyops.weights.nonresponse import RunNonresponse, run_blocks
from surveyops.weights.recipe_answers import answers_to_keep
from surveyops.weights.replaying import replay_run
from surveyops.weights.sample_tables import weigh_tables
from surveyops.weights.services import recipes
from surveyops.weights.snapshot import take_snapshot
from tabular.reports.blocks import Heading
from tests.answered import load_totals, persons_of, set_recipe
from tests.blanks import team_with_blanks
from tests.households import with_household_attributes
from tests.pages import fields_of
from tests.releases import release_of, weigh
from tests.remembered import remembered
from tests.studies import CHILD, ELDER, Team, design
from tests.xlsforms import published, send, xlsform
from weighting import TablePlan
from weighting.imputation import hot_deck


@pytest.fixture
def study(db, client):
    team = remembered(team_with_blanks)
    client.force_login(team.administrator)
    return team


def impute(team, variable, *cells):
    team.study.refresh_from_db()
    acting = {"actor": team.administrator, "study": team.study, "version": team.study.version}
    recipes.save_imputation(**acting, variable=variable, cells=list(cells))


def test_a_blank_that_stops_a_run_is_imputed_flagged_replayed_and_published(
    study, client, monkeypatch
):
    study.load_controls("insured,total\nyes,900\nno,700\n")
    set_recipe(study, [], screener=[])
    page = study.study.url("imputation") + "?variable=insured"
    assert page in client.get(study.study.url("check_weighting")).text

    client.post(page, fields_of(client.get(page)) | {"cells_0": "sex"})
    run = weigh(study)

    filled = archives.read_weights(run.folder, "imputed")
    assert (len(filled), run.summary["imputed"][0]["rate"]) == (3, 3 / 12)
    variables = archives.read_weights(run.folder, "variables")
    assert list(variables.index[variables["insured_imputed"] == 1]) == list(filled.index)
    assert variables["insured"].isna().sum() == 4
    assert "for 3 of 12 cases" in client.get(run.get_absolute_url()).text
    checked = verify(actor=study.administrator, study=study.study, progress=print)
    assert "replay exactly" in checked
    for public in (False, True):
        release = release_of(run, public=public)
        with open_folder(release) as folder:
            published = folder.table("variables")
        assert published["insured"][published["insured_imputed"] == 1].notna().sum() == 3
        assert "insured (25.0%)" in " ".join(release.summary["notes"])
        plan = TablePlan.from_dict({"indicator": [{"proportion": "insured"}]})
        (table,) = tabulate(actor=study.administrator, release=release, plan=plan).printed
        assert "'insured' is imputed for 3 of 12 cases." in " ".join(table.notes)
        with archives.open_archive(release.original.archive) as archive:
            assert not [name for name in archive.namelist() if "imputed" in name]
            assert b"donor" not in archive.read("codebook.csv")
    monkeypatch.setattr(hot_deck, "uniforms", lambda *given: [0.0])
    assert replay_run(run) is not None


def test_an_imputation_is_changed_and_removed_and_keeps_its_variables(study, client):
    before = study.study.design.to_dict()
    impute(study, "insured", "sex")
    page = study.study.url("imputation") + "?variable=insured"
    assert (
        "its own cells"
        in client.post(page, fields_of(client.get(page)) | {"cells_1": "insured"}).text
    )
    client.post(page, fields_of(client.get(page)) | {"cells_1": "age_group"})
    study.study.refresh_from_db()
    design = study.study.design
    assert [each.cells for each in design.weighting.impute] == [["sex", "age_group"]]
    assert StudyFile.parse(design.to_toml(), name="again").to_dict() == design.to_dict()
    with pytest.raises(Refusal, match="'colour', which the design lacks"):
        impute(study, "colour")

    client.post(page, {"remove": "", "version": study.study.version})
    study.study.refresh_from_db()
    assert study.study.design.to_dict() == before


def test_a_household_value_and_its_band_are_imputed_once_for_all_its_persons(db):
    bands = [*design().to_dict()["band"], {"name": "farm", "of": "land", "starts": [0, 2]}]
    team = Team(**with_household_attributes(), band=bands)
    team.draw_areas()
    for location in team.study.locations.all():
        team.prepare(location)
        team.release(location, "A")
    first, *others = team.cases().order_by("code")[::4]
    for case in (first, *others):
        said = {"water": "well", "land": "" if case == first else 3}
        acting = {"actor": team.administrator, "dwelling": case}
        members = [screening.RosterEntry(each) for each in (CHILD, ELDER)]
        home = screening.save_roster(**acting, entries=members, version=0, values=said)
        screening.confirm_roster(**acting, version=home.version)
    team.load_controls()
    with pytest.raises(Refusal, match="Households have no 'sex'"):
        impute(team, "land", "sex")
    impute(team, "land", "water")

    snapshot = take_snapshot(team.study, interim=True)
    recipe = snapshot.design.weighting
    result = weigh_tables(recipe.model_copy(update={"stages": recipe.stages[:2]}), snapshot.tables)

    assert [(e.variable, list(e.ids)) for e in result.imputed] == [
        (name, [first.code]) for name in ("land", "farm")
    ]
    own = result.data[result.data["dwelling"] == first.code]
    assert own[["land", "farm"]].to_numpy().tolist() == [[3, "2.00+"]] * 2


def test_an_answer_that_was_not_given_is_imputed_for_raking(study, client):
    asked = [{"type": "select_one yes_no", "name": "smokes", "label": "Smokes"}]
    form = published(study, xlsform(asked, {"yes_no": {"yes": "Yes", "no": "No"}}))
    interviewed = [each for each in persons_of(study) if each.outcomes.count() == 2]
    for number, person in enumerate(interviewed[2:]):
        send(study.administrator, form, person, {"smokes": "yes" if number % 2 else "no"})
    steps = [{"kind": "nonresponse"}, {"kind": "rake", "totals": ["smokes"]}]
    set_recipe(study, ["smokes"], interview=steps, examination=[])
    load_totals(study, "smokes", "smokes,total\nYes,400\nNo,1200\n")
    assert "?variable=smokes" in client.get(study.study.url("check_weighting")).text

    impute(study, "smokes")
    run = weigh(study)

    assert list(archives.read_weights(run.folder, "imputed").index) == [
        e.code for e in interviewed[:2]
    ]
    assert "smokes" in RunNonresponse(run).offer("interview").outcomes


def _with_cigarettes(team):
    """Of 12 who were interviewed, 4 do not smoke and skip the number, and 2 leave it blank."""
    asked = [
        {"type": "select_one yes_no", "name": "smokes", "label": "Smokes"},
        {"type": "integer", "name": "a_day", "label": "A day", "relevant": "${smokes} = 'yes'"},
    ]
    form = published(team, xlsform(asked, {"yes_no": {"yes": "Yes", "no": "No"}}))
    interviewed = [each for each in persons_of(team) if each.outcomes.count() == 2]
    said = [*[{"smokes": "no"}] * 4, *[{"smokes": "yes", "a_day": ""}] * 2]
    said += [{"smokes": "yes", "a_day": 10}] * 6
    for person, answers in zip(interviewed, said, strict=True):
        send(team.administrator, form, person, answers)
    return interviewed


def test_a_number_is_not_imputed_where_its_question_was_skipped(study):
    interviewed = _with_cigarettes(study)
    set_recipe(study, ["a_day"])
    impute(study, "a_day")

    run = weigh(study)

    filled = archives.read_weights(run.folder, "imputed")
    assert filled["value"].to_dict() == {each.code: 10 for each in interviewed[4:6]}
    assert run.summary["imputed"][0]["rate"] == 2 / 8
    assert replay_run(run) is None


def test_a_later_change_to_a_form_changes_no_analysis(study):
    _with_cigarettes(study)
    set_recipe(study, ["smokes"])
    run = weigh(study)
    before = repr(run_blocks(run))

    study.study.questionnaires.update(personal={"smokes": True})

    assert "smokes" not in answers_to_keep(study.study)
    assert "Smokes" in before
    assert repr(run_blocks(WeightingRun.objects.get())) == before
    assert "Smokes" not in repr(run_blocks(run, public=True))


def test_an_analysis_calls_a_band_by_its_own_label(study):
    document = study.study.design.to_dict()
    band = document["band"][0]
    band["label"] = "Generation"

    frozen = RunNonresponse(weigh(study), design=StudyFile.from_dict(document))

    assert frozen.labels[band["name"]] == "Generation"


def test_a_run_is_analysed_from_what_it_froze(study):
    run = weigh(study)
    late = study.location.persons.order_by("code").first()
    late.contacts.all().delete()

    frozen = RunNonresponse(run)
    offer = frozen.offer("interview")
    analysis = frozen.analyse("interview", offer.usual_variables, offer.usual_outcomes)

    assert frozen.stages == ["households", "interview"]
    assert ("sex" in offer.usual_variables, offer.usual_outcomes) == (True, ["insured"])
    assert (analysis.overall["n"], analysis.overall["respondents"]) == (16, 12)
    insured = analysis.attempts.query("level == 'yes'")
    assert insured[["attempts", "respondents"]].to_numpy().tolist() == [[1, 8], [3, 12]]
    assert insured["estimate"].iloc[0] == 1
    headings = [each.text for each in run_blocks(run) if isinstance(each, Heading)]
    assert headings == ["Households", "Interview"]
    assert "north" not in repr(run_blocks(run, public=True))


def test_the_page_takes_benchmarks_typed_or_from_a_file_and_gives_the_files(study, client):
    page = study.study.url("nonresponse", weigh(study).number)
    asked = {"stage": "interview", "variables": "sex"}
    for typed, fault in [
        ("sex, female", "Line 1 needs a variable"),
        ("age, , 38,5", "write decimals with a point"),
        ("sex, femal, 50%", "Did you mean"),
    ]:
        assert fault in client.get(page, asked | {"benchmarks": typed}).text
    assert "Tick at least one" in client.get(page, {"stage": "interview", "benchmarks": ""}).text
    assert client.get(page, {"stage": "examination"}).status_code == 404

    file = SimpleUploadedFile("known.csv", b"variable;level;value;source\nsex;female;0,5;A, B\n")
    address = client.post(f"{page}?stage=interview&variables=sex", {"file": file}).url
    archive = zipfile.ZipFile(io.BytesIO(client.get(f"{address}&download=zip").getvalue()))

    compared = pd.read_csv(archive.open("benchmarks.csv")).iloc[-1]
    assert (compared["difference"], compared["source"]) == (pytest.approx(900 / 1600 - 0.5), "A, B")
    assert {"report.docx", "report.html", "rates.csv", "bias.csv"} < set(archive.namelist())


def test_a_benchmark_may_name_a_label_and_every_interim_file_says_so(study, client):
    page = study.study.url("nonresponse", weigh(study, interim=True).number)
    asked = {"stage": "interview", "variables": "sex", "benchmarks": "health insurance, yes, 50%"}

    archive = zipfile.ZipFile(io.BytesIO(client.get(page, asked | {"download": "zip"}).getvalue()))

    assert set(pd.read_csv(archive.open("benchmarks.csv"))["variable"]) == {"insured"}
    header = docx.Document(archive.open("report.docx")).sections[0].header
    texts = [archive.read(name).decode() for name in archive.namelist() if name != "report.docx"]
    assert all("Interim weights" in each for each in (header.paragraphs[0].text, *texts))
