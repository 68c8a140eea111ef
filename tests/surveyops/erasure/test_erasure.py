"""Marked values go in by every way there is, and are then looked for everywhere."""

import io
import re
import subprocess
import zipfile
from datetime import date

import pandas as pd
import pytest
from django.apps import apps
from django.contrib.sessions.models import Session
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.db import IntegrityError, connection, models, transaction

from surveyops.backups.services.tables import models_by_table
from surveyops.design.registers import MONTHS, FrameRule
from surveyops.erasure import fields
from surveyops.erasure.services import files, traces
from surveyops.erasure.tasks import start_erasure
from surveyops.fieldwork.services import (
    closeout,
    listing,
    missed,
    quality,
    screener_outcomes,
    screening,
)
from surveyops.files.models import StoredFile
from surveyops.frames.columns import FrameColumns
from surveyops.jobs.services.running import execute
from surveyops.registers.services import addresses, lists, rules
from surveyops.registers.services.waves import draw_wave
from surveyops.registers.uploads import ListImport
from surveyops.releases.services import measurements, publishing
from surveyops.selection.services.areas import draw_segments
from surveyops.selection.services.draws import void_draw
from surveyops.staff.services.invitations import invite
from surveyops.weights.services.runs import weight_study
from tests import counties, registers
from tests.api import client_for
from tests.logs import run, triggers_off
from tests.pages import Importing, fields_of
from tests.releases import release_of
from tests.studies import ADULT, CHILD, ELDER, Team

# In every name, address and note; a phone number; a latitude and a longitude; a date of birth.
MARKS = re.compile(rb"(?i)zqxj|55501\d\d\d|12\.34567|98\.76543|1949-03-17")
POINT = {"latitude": 12.34567, "longitude": -98.76543}
NOT_TEXT = (models.BooleanField, models.IntegerField, models.FloatField, models.DateTimeField)
# A number or a time must be classed too, if one of these words is in its name.
TELLING = {"latitude", "longitude", "lat", "lon", "phone", "birth"}


def decoded(content):
    if content.startswith(b"PAR1"):
        return pd.read_parquet(io.BytesIO(content)).to_csv().encode()
    if content.startswith(b"PK"):
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            return b"".join(decoded(archive.read(name)) for name in archive.namelist())
    return content


def marked(folder):
    """The columns and files that hold a mark."""
    places = {path: decoded(path.read_bytes()) for path in folder.rglob("*") if path.is_file()}
    for model in models_by_table(apps).values():
        for name, column in pd.DataFrame(model._base_manager.values(), dtype=object).items():
            places[f"{model.__name__}.{name}"] = " ".join(map(str, column)).encode()
    places["sessions"] = repr([each.get_decoded() for each in Session.objects.all()]).encode()
    del places["Session.session_data"]
    return {place for place, content in places.items() if MARKS.search(content)}


def on_disk():
    if connection.vendor != "sqlite":
        return False
    name = connection.settings_dict["NAME"]
    # Another process reads them: closing a file here would drop SQLite's locks on it.
    content = subprocess.run(["cat", name, f"{name}-wal"], capture_output=True).stdout
    return bool(re.search(rb"(?i)zqxj\W|55501\d\d\d", content))


def erase(team):
    job = start_erasure(actor=team.administrator, study=team.study, confirmation=team.study.code)
    execute(job.pk)
    job.refresh_from_db()
    return job


def erase_and_search(team, client, folder, expected):
    study = team.study
    assert marked(folder) >= set(expected.split())
    assert on_disk() or connection.vendor != "sqlite"
    replayed, noted = run("verify", study.code), study.seals.last()
    assert "replay exactly" in replayed
    for _ in range(2):
        assert (job := erase(team)).state == "done", job.message
        assert (marked(folder), on_disk()) == (set(), False)
        assert run("verify", study.code, "--seal", noted) == replayed
    assert [study.log.filter(action="erase")[0].after[n] for n in ("rows", "entries")] == [0, 0]
    assert not any(each.out_of_date for each in study.runs.all())
    assert ": 0\n" * 4 in re.sub(".*:", ":", run("erase", study.code))
    registers.open_every_page(team, client)
    for each in (*study.draws.exclude(kind="persons"), *team.cases()[:3], *study.jobs.all()):
        assert client.get(each.get_absolute_url()).status_code == 200


@pytest.fixture
def office(committed, own_files, client):
    if connection.vendor == "sqlite":
        # Debian's SQLite wipes what is deleted, and others' does not.
        connection.cursor().execute("PRAGMA secure_delete = OFF")

    def log_in(team):
        client.force_login(team.administrator)
        return team

    return log_in


def test_every_field_that_can_hold_text_is_classed():
    found = {
        (model._meta.label, field.name)
        for model in apps.get_models()
        if not {model._meta.app_label, model._meta.label} & set(fields.STAFF)
        for field in (*model._meta.concrete_fields, *model._meta.many_to_many)
        if (field.related_model is StoredFile if field.is_relation else True)
        and (not isinstance(field, NOT_TEXT) or TELLING & set(field.name.split("_")))
    }
    classed = list(fields.classed())
    assert found == set(classed), "Class each in surveyops/erasure/fields.py"
    assert len(classed) == len(found)


def list_in_every_way(team, client):
    study, acting = team.study, {"actor": team.administrator}
    (first, second), third = study.locations.last().segments.all(), team.segment
    sheet = "number,street,latitude,longitude\n1,Zqxj Sheet,12.34567,-98.76543\n"
    page = study.url("import_listing", first.code)
    assert Importing(client, page, sheet, "zqxj.csv").confirm().status_code == 302
    Importing(client, page, "street\nZqxj Abandoned\n").send(column="street", start="Zqxj")
    keyed = f"/admin/selection/segment/{second.pk}/change/"
    typed = fields_of(client.get(keyed)) | {"dwellings-0-street": "Zqxj Keyed"}
    assert client.post(keyed, typed).status_code == 302
    address = listing.Address("Zqxj 1", "Zqxj St", "Zqxj 2", "Zqxj red", False, "Zqxj B", **POINT)
    listing.save_listing(
        **acting, segment=third, entries=[listing.ListingEntry(address)], version=1
    )
    removal = listing.ListingEntry(address, serial=1, remove=True)
    listing.save_listing(**acting, segment=third, entries=[removal], version=2)
    entries = [listing.ListingEntry(address)]
    listing.save_listing(**acting, segment=third, entries=entries, version=3)


def screen_in_every_way(team, client):
    study, acting = team.study, {"actor": team.administrator}
    by_api, by_file, by_admin, refusing = team.cases()[:4]
    member = {"name": "Zqxj Api", "birth_date": "1949-03-17", "values": {"sex": "male"}}
    saved = client_for(team.administrator).post(
        f"/api/v1/studies/small/cases/{by_api.code}/roster/",
        {"version": 0, "members": [member]},
        headers={"Idempotency-Key": "Zqxj key"},
    )
    assert saved.status_code == 200, saved.json()
    screening.confirm_roster(**acting, dwelling=by_api, version=1, other_dwellings=True)
    corrected = screening.RosterEntry(ELDER, "Zqxj Corrected", line=1)
    screening.save_roster(**acting, dwelling=by_api, entries=[corrected], version=2)
    missed.withdraw_missed_report(**acting, dwelling=by_api, reason="Zqxj said so")
    rows = f"dwelling,name,age,sex\n{by_file.code},Zqxj File,70,male\n"
    assert Importing(client, study.url("import_screeners"), rows).confirm().status_code == 302
    page = f"/admin/fieldwork/dwellingunit/{by_admin.pk}/"
    typed = {"members-0-name": "Zqxj Admin", "members-0-age": 70, "members-0-sex": "male"}
    keyed = client.post(f"{page}change/", fields_of(client.get(f"{page}change/")) | typed)
    assert keyed.status_code == 302
    by_admin.household.refresh_from_db()
    screening.confirm_roster(**acting, dwelling=by_admin, version=by_admin.household.version)
    team.contact(refusing, "not_home", note="Zqxj on 55501234")
    team.close(refusing, "vacant")
    screener_outcomes.close_screener(
        **acting, dwelling=refusing, disposition="refused", version=2, reason="Zqxj lives here"
    )
    quality.review_screener(
        **acting, dwelling=refusing, verdict="approved", note="Zqxj agrees", version=3
    )
    team.find_missed(by_api, "Zqxj rear")
    checked = quality.draw_recontacts(**acting, location=team.location, turn=1).recontacts.first()
    quality.record_recontact(
        **acting, recontact=checked, finding="differs", note="Zqxj x", version=1
    )
    for person in team.location.persons.all():
        team.record(person, "interview", "no_contact")
        team.record(person, "interview", "refused", version=2, reason="Zqxj rang")


@pytest.mark.slow
def test_a_study_of_areas(office, client, own_files):
    team = office(Team())
    study, acting = team.study, {"actor": team.administrator}
    void_draw(**acting, draw=team.draw_psus(), reason="Zqxj asked")
    team.draw_areas()
    list_in_every_way(team, client)
    team.prepare(team.location)
    team.release(team.location, "AB")
    screen_in_every_way(team, client)
    team.finish()
    closeout.close_out(**acting, location=team.location)
    closeout.reopen_location(**acting, location=team.location, reason="Zqxj called")
    failing = Importing(client, study.url("import_frame"), "id,size\nZqxj a,1\nb,2\n", "zqxj.csv")
    failing.confirm(use="psus")
    release = release_of(weight_study(**acting, study=study, interim=False, progress=print))
    own = f"person,who\n{team.location.persons.first()},Zqxj Own\n".encode()
    measurements.attach(
        actor=team.analyst, release=release, name="zqxj.csv", content=own, id_column="person"
    )
    publishing.withdraw(**acting, release=release, reason="It shows Zqxj")
    default_storage.save(f"{study.pk}/left-by-a-crash", ContentFile(b"Zqxj lost"))
    session = client.session
    session[traces.MESSAGES] = "Zqxj unseen"
    session.save()
    submissions = set(study.log.values_list("submission", flat=True)) - {""}
    uploads = {each.original.sha256 for each in study.frames.all()}
    outcomes = list(study.log.filter(action="record examination").values("before", "after"))
    rosters = study.log.filter(action__in=["save roster", "correct roster"])
    assert all([submissions, uploads, outcomes, rosters.exclude(salt="").exists()])

    erase_and_search(
        team,
        client,
        own_files,
        """DwellingUnit.number DwellingUnit.street DwellingUnit.building DwellingUnit.unit
        DwellingUnit.description DwellingUnit.latitude DwellingUnit.review_note Recontact.note
        HouseholdMember.name ContactAttempt.note Draw.void_reason Release.withdrawn_because
        AuditEntry.subject AuditEntry.before AuditEntry.after KeptAnswer.body KeptAnswer.key
        Upload.answers StoredFile.name Measurements.name sessions""",
    )
    # Nothing is left against which to test a guess, and the history of outcomes is whole.
    left = repr([*study.log.values(), *study.files.values()])
    assert not any(each in left for each in submissions | uploads)
    assert not rosters.exclude(salt="").exists()
    assert list(study.log.filter(action="record examination").values("before", "after")) == outcomes
    assert study.log.get(action="correct roster").after == {"1": {"name": fields.ERASED, **ELDER}}
    assert release_of(study.runs.get(), public=True).number == 2


@pytest.mark.slow
def test_a_study_of_addresses_that_are_their_own_ids_and_order(office, client, own_files):
    rule = {"reason": "Demolished", "when": {"street": ["Zqxj 0 St"]}}
    team = office(registers.ListTeam("address-list", rule=[rule], rate=0.0125, cluster_size=4))
    frame = registers.addresses().query("kind == 'home'")
    frame["street"] = "Zqxj " + (frame["number"] * 7 % 23).astype("str") + " St"
    frame["id"] = frame["number"].astype("str") + " " + frame["street"] + frame["id"]
    frame = frame.assign(locality="Zqxj Town", **POINT)
    roles = {name: name for name in frame if name != "kind"}
    lists.import_list(
        actor=team.administrator,
        original=team.upload("zqxj.csv", frame.to_csv(index=False)),
        use="addresses",
        columns=roles | {"sort_1": "street", "sort_2": "number"},
    )
    moved = FrameRule(reason="Moved", when={"kind": ["x"]}, unless=[{"street": ["Zqxj 1 St"]}])
    rules.add_rule(**team.acting, version=1, rule=moved)
    void_draw(actor=team.administrator, draw=addresses.draw_super_sample(**team.acting), reason="x")
    addresses.draw_super_sample(**team.acting)
    first = addresses.field_year(**team.acting, year=1)
    team.update(frame.head(160).assign(id=lambda own: "é " + own["id"], action="add"))
    addresses.field_year(**team.acting, year=2)
    for location in first:
        team.release(location, MONTHS)
    for case in team.cases():
        for person in team.screen(case, ADULT, CHILD):
            team.record(person, "interview", "complete")
    release_of(weight_study(**team.acting, interim=False, progress=print, periods=[1]))
    expected = "Draw.result Draw.parameters Study.definition DwellingUnit.latitude AuditEntry.after"
    erase_and_search(team, client, own_files, expected)


@pytest.mark.slow
def test_a_study_of_people_whose_ids_are_phone_numbers(office, client, own_files, monkeypatch):
    team = office(registers.ListTeam("person-list"))
    frame, study = registers.people(), team.study
    frame["id"] = frame["phone"] = (55501000 + frame.index * 37 % 1000).astype("str")
    frame["name"] = frame["address"] = "Zqxj " + (frame.index % 50).astype("str")
    frame["birth_date"] = frame["birth_date"].replace("1950-07-01", "1949-03-17")
    page = study.url("import_list", "people")
    # So that it is a job that finds the repeated id, and names it.
    monkeypatch.setattr(ListImport, "quick_rows", 10)
    for table in (pd.concat([frame, frame.head(1)]), frame):
        upload = Importing(client, page, table.to_csv(index=False), "zqxj.csv")
        upload.confirm(column_sort_1="name")
        for job in study.jobs.all():
            execute(job.pk)
    assert study.frames.get().columns["sort_1"] == "name"
    takes = {"65 to 74": 15, "75 to 84": 10, "85 and over": 10}
    wave = draw_wave(**team.acting, wave=1, reference_date=date(2020, 1, 1), takes=takes)
    for person in wave.persons.all():
        team.record(person, "interview", "complete")
    release_of(weight_study(**team.acting, interim=False, progress=print, periods=[1]))
    assert "are not drawn" in run("erase", study.code)
    erase_and_search(
        team,
        client,
        own_files,
        """Draw.result ListedPerson.identifier HouseholdMember.name HouseholdMember.address
        HouseholdMember.birth_date Job.title Job.message""",
    )
    assert client.get(person.get_absolute_url()).status_code == 200


@pytest.mark.slow
def test_the_coordinates_of_building_permits(office, client, own_files):
    team = office(counties.national_team(permit=1, size_per_dwelling=2.5))
    team.draw_psus()
    counties.load(team, counties.blocks(), counties.BLOCK_COLUMNS)
    permits = pd.read_csv(io.StringIO(counties.permits()), dtype="str").assign(**POINT)
    columns = FrameColumns(**counties.PERMIT_COLUMNS.model_dump() | {name: name for name in POINT})
    counties.load(team, permits.to_csv(index=False), columns)
    draw_segments(actor=team.administrator, location=team.study.locations.first())
    assert "Draw.candidates" in marked(own_files)
    assert erase(team).state == "done"
    assert marked(own_files) == set()
    assert "2 draws and 0 runs replay exactly" in run("verify", "small")


def named_team(code="small"):
    team = Team(code)
    team.draw_areas()
    entry = listing.ListingEntry(listing.Address("1", "Zqxj St" if code == "small" else "Kept St"))
    listing.save_listing(actor=team.administrator, segment=team.segment, entries=[entry], version=1)
    team.upload("list.csv", "street,town\nZqxj St,x\n" if code == "small" else "a,b\n1,2\n")
    return team


def test_it_needs_the_code_survives_crashes_and_spares_other_studies(
    office, client, own_files, monkeypatch
):
    team, other = office(named_team()), named_team("other")
    study, page, before = team.study, team.study.url("erase"), marked(own_files)
    assert "not closed out" in client.get(page).text
    assert "To confirm, type small" in client.post(page, {"confirmation": "other"}).text
    assert "There is no study" in run("erase", "small", "--user", team.supervisor)
    client.post(study.url("verify"))
    assert "Wait for these jobs" in erase(team).message
    execute(study.jobs.last().pk)

    def crash(*arguments):
        raise OSError

    for step, left in (("mark_destroyed", before), ("destroy", None)):
        with monkeypatch.context() as patched:
            patched.setattr(files, step, crash)
            assert erase(team).state == "failed"
        assert marked(own_files) == (left or {each for each in before if not isinstance(each, str)})
        assert "replay exactly" in run("verify", "small")
    client.post(page, {"confirmation": "small"})
    execute(study.jobs.first().pk)
    assert (marked(own_files), on_disk()) == (set(), False)
    assert "Last erased" in client.get(page).text
    again = client.get(study.url("import_frame"), {"file": study.frames.get().original_id})
    assert "(erased) is missing" in again.text
    assert not study.locations.filter(closed_at=None).exists()
    assert other.segment.dwellings.get().street == "Kept St"
    assert "Kept St" in repr(other.study.log.get(action="save listing").after)
    assert all(default_storage.exists(each.path) for each in other.study.files.all())


def test_erasure_opens_no_way_to_change_the_log_and_hides_no_change(office):
    team = named_team()
    log = team.study.log
    listed, drawn = log.filter(action="save listing"), log.filter(action="draw PSUs")
    invite(actor=team.administrator, study=team.study, name="North team", role="analyst")
    assert erase(team).state == "done"
    # Who was let in is not among the details of those surveyed.
    assert log.values_list("subject", "after__role").get(action="invite") == (
        "North team",
        "analyst",
    )
    for entry, change in ((listed, {"after": 1}), (drawn, {"salt": "", "action": "other"})):
        with pytest.raises(IntegrityError, match="append-only"), transaction.atomic():
            entry.update(**change)
    with triggers_off():
        listed.update(after={"street": "Forged St"})
    assert "not as the erasure left them" in run("verify", "small")
    assert erase(team).state == "done"
    assert "not as the erasure left them" in run("verify", "small")
