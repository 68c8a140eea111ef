"""A practice study of six locations: what is invented, what is left alone, and what is refused."""

import io
import zipfile

import pandas as pd
import pytest
from django.core.management import call_command

from surveyops.accounts.services import command_line_user
from surveyops.common.errors import Forbidden, Refusal
from surveyops.fieldwork.models import DwellingUnit, SampledPerson
from surveyops.fieldwork.services import listing, screening
from surveyops.frames.columns import FrameColumns
from surveyops.frames.services.area_frames import import_frame
from surveyops.lifecycle.services.copying import copy_study
from surveyops.lifecycle.services.renaming import rename_study
from surveyops.maps.services import export_segments
from surveyops.overview.verification import verify
from surveyops.own_samples.respondents import choose
from surveyops.own_samples.services.follow_up import take_respondents
from surveyops.practice import examples
from surveyops.practice.services import filling, starting
from surveyops.practice.tasks import STEPS, start_step
from surveyops.releases.tabulating import tabulate
from surveyops.studies.models import Study
from surveyops.weights.readiness import unfinished_work
from tests import releases
from tests.own_samples import OwnTeam
from tests.practice import draw, tiny_design
from tests.studies import Team
from tests.surveyops.maps.test_pages import pages_of
from tests.xlsforms import published
from weighting import TablePlan

WOMAN = {"age": 97, "sex": "female"}


class Practice(Team):
    def __init__(self):
        self.study = starting.create_practice_study(
            actor=command_line_user(), code="trial", name="Trial", design=tiny_design(), seed=1
        )
        self._fill_roles()
        self.acting = {"actor": self.administrator, "study": self.study}


@pytest.fixture
def practice(worker):
    team = Practice()
    starting.use_frame(**team.acting)
    draw(team.administrator, team.study)
    return team


def test_the_rest_is_invented_around_the_users_own_work(practice, client, tmp_path):
    study, acting, actor = practice.study, practice.acting, practice.administrator
    starting.use_questionnaire(**acting)
    filling.prepare_location(**acting)
    answered, waiting, begun, vacant, *_rest = practice.cases().order_by("code")
    [own] = practice.screen(answered, WOMAN)
    practice.record(own, "interview", "complete", insured="no")
    practice.screen(waiting, *[WOMAN | {"age": age} for age in range(20, 32)])
    entries = [screening.RosterEntry(WOMAN)]
    screening.save_roster(actor=actor, dwelling=begun, entries=entries, version=0)
    practice.close(vacant, "vacant")
    segment = study.locations.get(code="L02").segments.get()
    typed = [listing.ListingEntry(listing.Address(number, "My Road")) for number in ("1", "2b")]
    listing.save_listing(actor=actor, segment=segment, entries=typed, version=segment.version)

    said = filling.fill_in(**acting)

    assert [codes for _kind, codes in unfinished_work(study)] == [[begun.code]]
    assert begun.code in said
    assert own.outcomes.get().values == {"insured": "no"}
    assert own.interviews.get().revisions.get().answers.values["insured"] == "no"
    assert DwellingUnit.objects.get(pk=vacant.pk).disposition == "vacant"
    assert [each.address for each in segment.dwellings.all()[:2]] == ["1 My Road", "2b My Road"]
    assert {"complete", "refused"} <= set(practice.cases().values_list("disposition", flat=True))
    persons = SampledPerson.objects.filter(location__study=study)
    responded = persons.filter(outcomes__disposition="complete")
    assert set(persons.exclude(interviews=None)) == set(responded) < set(persons)
    logged = study.log.count()
    assert "Screeners: 0." in filling.fill_in(**acting)
    assert study.log.count() == logged

    screening.confirm_roster(actor=actor, dwelling=begun, version=begun.household.version)
    filling.fill_in(**acting)
    starting.use_controls(**acting)
    run = releases.weigh(practice)
    assert "replay exactly" in verify(**acting, progress=lambda *_: None)

    plan = TablePlan.from_dict({"indicator": [{"proportion": "insured"}]})
    tables = tabulate(actor=actor, release=releases.release_of(run), plan=plan)
    assert b"Synthetic data" in tables.as_bytes("html")
    client.force_login(actor)
    download = client.get(study.url("run_file", run.number, "weights.zip"))
    assert 'filename="synthetic-trial' in download["Content-Disposition"]
    assert download.getvalue()
    real = OwnTeam(tmp_path)
    with pytest.raises(Refusal, match="A real study can follow only a real one"):
        take_respondents(
            actor=command_line_user(), study=real.study, chosen=choose(study, None, "interview")
        )


def test_what_is_on_a_device_waits_until_it_has_left(practice):
    study, acting, actor = practice.study, practice.acting, practice.administrator
    published(practice)
    filling.prepare_location(**acting)
    case, unlisted = practice.cases().first(), study.locations.get(code="L02")
    device = study.devices.create(user=actor, made_by=actor, role="administrator", name="Tablet")
    device.holdings.create(location=case.location, code=case.code)
    device.holdings.create(location=unlisted, code="L02-S1")

    said = filling.fill_in(**acting)

    assert [codes for _kind, codes in unfinished_work(study)] == [["L02"], [case.code]]
    assert "trial-administrator: Tablet" in said
    assert "These have none: Health." in said
    device.holdings.all().delete()
    filling.fill_in(**acting)
    assert unfinished_work(study) == []


def test_the_files_say_synthetic_and_the_controls_fit_the_frame(practice, client):
    study = practice.study
    client.force_login(practice.administrator)
    files = {}
    for which in ("frame", "controls"):
        sent = client.get(study.url("practice_example"), {"download": which})
        with zipfile.ZipFile(io.BytesIO(sent.getvalue())) as archive:
            files |= {name: archive.read(name) for name in archive.namelist()}

    assert len(files) == 4
    assert all("synthetic" in name and b"synthetic" in x.lower() for name, x in files.items())
    frame, ages, sexes = (
        pd.read_csv(io.BytesIO(files[f"synthetic-{name}.csv"]))
        for name in ("areas", "age_group", "sex")
    )
    assert frame["dwellings"].sum() == study.frames.get().total
    assert ages["total"].sum() == sexes["total"].sum()
    # A household has one or two adults, and seldom a grown child.
    assert 1.4 < sexes["total"].sum() / frame["dwellings"].sum() < 2
    pack, _report = export_segments(**practice.acting, format="pdf")
    assert all("Synthetic data" in page for page in pages_of(pack))


def test_a_frame_of_ones_own_is_filled_with_invented_people(worker):
    team = Practice()
    rows = "".join(f"A{n},{40 + n}\n" for n in range(30))
    columns = FrameColumns(use="clusters", id="id", size="homes")
    original = team.upload("ours.csv", f"id,homes\n{rows}")
    import_frame(actor=team.administrator, original=original, columns=columns)
    with pytest.raises(Refusal, match="Draw the sample first"):
        filling.fill_in(**team.acting)
    draw(team.administrator, team.study)

    call_command("practice", "fill", "trial")

    assert unfinished_work(team.study) == []
    adults = examples.control_tables(team.study)["sex"]["total"].sum()
    assert 1.4 < adults / sum(range(40, 70)) < 2


@pytest.mark.parametrize("step", STEPS)
def test_a_real_study_takes_no_step_even_if_its_row_is_edited(db, step):
    team = Team(frame=None)
    acting = {"actor": team.administrator, "study": team.study}
    for flag in (False, True):
        Study.objects.filter(pk=team.study.pk).update(synthetic=flag)
        team.study.synthetic = True
        for act in (STEPS[step].service, lambda **given: start_step(**given, step=step)):
            with pytest.raises(Refusal, match="started for practice"):
                act(**acting)


def test_a_study_stays_what_it_began_as(db, client):
    for team, synthetic in ((Practice(), True), (Team(frame=None), False)):
        study, actor = team.study, team.administrator
        rename_study(actor=actor, study=study, name="Other")
        copy = copy_study(actor=actor, study=study, code=f"{study}-copy", name="Copy")
        client.force_login(actor)
        page = f"/admin/studies/study/{study.pk}/change/"
        assert client.post(page, {"synthetic": "" if synthetic else "on"}).status_code == 403
        assert Study.objects.get(pk=study.pk).synthetic == copy.synthetic == synthetic
        sent = client.get(study.url("download_study_file"))
        assert ("synthetic" in sent["Content-Disposition"]) == synthetic
        with pytest.raises(Forbidden):
            filling.fill_in(actor=team.supervisor, study=study)

        Study.objects.filter(pk=study.pk).update(synthetic=not synthetic)
        study.refresh_from_db()
        with pytest.raises(Refusal, match="disagree on whether its data are synthetic"):
            verify(actor=actor, study=study, progress=print)


def test_the_app_opens_with_no_password_only_after_a_login_with_none(db, client):
    team = Practice()
    client.force_login(team.administrator)
    assert client.post(team.study.url("practice_app")).url == team.study.url("field_setup")
    assert not team.study.setup_codes.exists()
