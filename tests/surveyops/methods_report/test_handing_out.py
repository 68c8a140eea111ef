"""Who gets which report, and that it stays as it was."""

import io
import re
from pathlib import Path

import docx
import pytest

from surveyops.design.study_file import StudyFile
from surveyops.designer.services.designs import change_design
from surveyops.erasure.tasks import start_erasure
from surveyops.fieldwork.services.losing import lose_location
from surveyops.jobs.services.running import execute
from surveyops.log.actions import Action
from surveyops.methods_report import services
from surveyops.methods_report.report import run_report
from surveyops.releases.services import publishing
from surveyops.weights.models import WeightingRun
from tests.logs import run as command
from tests.pages import fields_of
from tests.releases import do_fieldwork, release_of, weigh
from tests.remembered import remembered
from tests.reports import table_in, words_of
from tests.studies import ELDER, Team

STORED = Path(__file__).parents[2] / "stored"


def _weighted():
    team = remembered(Team)
    do_fieldwork(team)
    weigh(team)
    return team


@pytest.fixture
def team(db):
    return remembered(_weighted)


def words_of_run(public=False):
    return words_of(run_report(WeightingRun.objects.get(), public=public))


@pytest.mark.slow
def test_fieldwork_an_amendment_and_an_erasure_change_nothing(committed, own_files):
    team = Team()
    do_fieldwork(team)
    run = weigh(team)
    acting = {"actor": team.administrator, "study": team.study}

    def reports():
        """With the run's record, and as a run that has none."""
        fresh, bare = (WeightingRun.objects.get(pk=run.pk) for _each in range(2))
        bare.record = ""
        return [words_of(run_report(each, public=False)) for each in (fresh, bare)]

    before = reports()

    team.release(team.location, "B")
    team.screen(team.cases(disposition="").first(), ELDER)
    lose_location(actor=team.administrator, location=team.study.locations.last(), reason="Floods")
    document = team.study.design.to_dict()
    document["stage"][1]["label"] = "Renamed"
    document["attribute"][1]["label"] = "Renamed"
    document["fieldwork"] = document.get("fieldwork", {}) | {"aapor_e": {"screener": 0.1}}
    change_design(**acting, design=StudyFile.from_dict(document), version=team.study.version)
    job = start_erasure(**acting, confirmation=team.study.code)
    execute(job.pk)

    assert team.study.jobs.get(pk=job.pk).state == "done"
    assert reports() == before
    assert ["Not recorded" in each for each in before] == [False, True]


def test_the_public_version_has_no_place_and_no_true_unit(team):
    full, public = words_of_run(), words_of_run(public=True)

    hidden = ["north", "south", r"L0\d", r"'0[1-8]'", r"\b800\b", "4 variance units", "R is 4"]
    hidden += ["2 degrees of freedom", "Degrees of freedom", "Standard error'", "'Sex = female'"]
    assert [each for each in hidden if not re.search(each, full)] == []
    assert [each for each in hidden if re.search(each, public)] == []
    assert "Of 36: refusals 1" in public
    assert "by Age, grouped; " in full
    assert "can differ from those under “Cases and response”" in public


def test_a_data_release_hides_what_it_caps_or_leaves_out(team):
    run = WeightingRun.objects.get()
    release = release_of(run, public=True, variables=["age", "insured"], top_codes={"age": 60})

    words = words_of(run_report(run, public=True, release=release))

    assert f"Data release 1 has {release.summary['replicates']} replicates" in words
    uncapped = words_of_run(public=True)
    # A step's cells are named in every version, with no figure.
    words, uncapped = (x.replace("each cell of “Age, grouped”", "") for x in (words, uncapped))
    for telling in ("Age, grouped", "responding, by domain", "”, by domain"):
        assert telling in uncapped
        assert telling not in words


def test_the_pages_give_each_role_its_version(team, client):
    study, release = team.study, release_of(WeightingRun.objects.get())
    client.force_login(team.administrator)
    assert study.url("run_public_methods", 1) in client.get(study.url("run", 1)).text
    page = client.get(study.url("run_methods", 1), {"format": "html"})
    assert b"north" in page.getvalue()
    assert "img-src data:" in page["Content-Security-Policy"]
    assert client.get(study.url("run_methods", 1), {"format": "pdf"}).status_code == 404

    client.force_login(team.analyst)
    address = study.url("release_methods", 1)
    assert address in client.get(release.get_absolute_url()).text
    word = client.get(address, {"run": 1})
    assert "small-run-1-methods-public.docx" in word["Content-Disposition"]
    assert "Public version" in docx.Document(io.BytesIO(word.getvalue())).paragraphs[1].text
    assert study.log.filter(action=Action.DOWNLOAD, actor=team.analyst).count() == 1
    assert client.get(address, {"run": 2}).status_code == 404
    assert client.get(study.url("run_methods", 1)).status_code == 403

    publishing.withdraw(actor=team.administrator, release=release, reason="Wrong")
    assert client.get(address).status_code in (302, 403)
    assert study.log.filter(action=Action.DOWNLOAD, actor=team.analyst).count() == 1


def test_the_owners_words_fill_the_gaps_of_every_version(team, client):
    study, release = team.study, release_of(WeightingRun.objects.get())
    client.force_login(team.administrator)
    page = study.url("report_words")
    assert page in client.get(study.url("run", 1)).text
    opened = fields_of(client.get(page))

    client.post(page, opened | {"sponsor": "Paid for by <b>the county</b>.\r\n\r\nDone by us."})
    stale = client.post(page, opened | {"frame": "The county."})

    assert "changed after you opened it" in stale.text
    report = run_report(WeightingRun.objects.get(), public=False)
    assert ["2. Sponsor, and who did the research", "1", "No"] in table_in(report, "element is")
    assert not WeightingRun.objects.get().out_of_date
    client.force_login(team.analyst)
    read = client.get(study.url("release_methods", release.number), {"format": "html"}).getvalue()
    assert b">Paid for by &lt;b&gt;the county&lt;/b&gt;.</p>" in read
    assert (b"its sponsor" in read, b"whom the frame misses" in read) == (False, True)


def test_a_large_run_is_written_by_a_job_and_kept_until_its_words_change(team, client, monkeypatch):
    monkeypatch.setattr(services, "MOST_CASES_AT_ONCE", 5)
    study, release = team.study, release_of(WeightingRun.objects.get())
    address = f"{study.url('release_methods', release.number)}?format=html"
    client.force_login(team.analyst)

    first, second = client.get(address), client.get(address)
    job = study.jobs.get(kind="write_methods_report")
    assert first.url == second.url == job.get_absolute_url()
    execute(job.pk)

    assert b"Public version" in client.get(address).getvalue()
    assert study.log.filter(action=Action.DOWNLOAD, actor=team.analyst).count() == 1
    client.force_login(team.administrator)
    assert client.get(study.url("run_methods", 1)).status_code == 302
    services.save_words(actor=team.administrator, study=study, texts={"frame": "All."}, version=0)
    assert client.get(address).status_code == 302


def test_the_command(team, tmp_path):
    def report(number, name, *more):
        return command("runs", "report", "small", number, "--out", tmp_path / name, *more)

    assert ".docx or .html" in report(1, "a.pdf")
    assert report(2, "a.html").startswith("refused")
    assert "Cannot write" in report(1, "nowhere/a.html")
    assert not list(tmp_path.glob("a.*"))

    report(1, "a.html", "--public")
    assert "Public version" in (tmp_path / "a.html").read_text()


@pytest.mark.slow
@pytest.mark.parametrize("backup", ["0.1.0-cbe77ba.zip", "0.1.0.dev0.zip"])
def test_a_stored_run_says_what_it_did_not_record(restorable, backup):
    command("restore", STORED / backup)

    runs = WeightingRun.objects.filter(number=1)
    assert runs.count() > 2
    for run in runs:
        report = run_report(run, public=False)
        assert "Not recorded: the dates of fieldwork" in words_of(report)
        counts = [row[1] for row in table_in(report, "The final weights")]
        assert counts == [str(each["cases"]) for each in run.summary["stages"]]
        assert "L0" not in words_of(run_report(run, public=True))
