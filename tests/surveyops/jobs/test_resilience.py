"""What tests/faults cannot time or stage on real processes."""

import errno
import os
import shutil
import sqlite3
import subprocess
import sys
import threading
from datetime import timedelta

import pytest
from django.core.files.base import ContentFile
from django.db import OperationalError, connection
from django.utils import timezone

from surveyops.common.errors import Refusal
from surveyops.common.outages import outage_behind
from surveyops.environment import choice_from, number_from, url_from
from surveyops.files.folder import Folder
from surveyops.jobs import recovery
from surveyops.jobs.models import Job, State
from surveyops.jobs.running import KINDS, JobKind, execute
from surveyops.overview import verification
from surveyops.overview.failures import bad_request
from surveyops.overview.management.commands.serve import _address, _bind
from surveyops.selection.services import areas as selection
from surveyops.selection.tasks import start_psu_draw
from tests import tools
from tests.pages import fields_of
from tests.studies import Team


def start(team):
    return start_psu_draw(actor=team.administrator, study=team.study, plan="1.1")


def test_silence_counts_only_while_a_heartbeat_could_have_been_saved(team, monkeypatch):
    clock = [0]
    monkeypatch.setattr(recovery.time, "monotonic", lambda: clock[0])
    start(team)
    Job.objects.update(state=State.RUNNING, seen_at=timezone.now() - timedelta(minutes=5))
    watch, states = recovery.Watch(Job.objects.all()), []
    # The database is away from 20 to 80.
    for clock[0] in (10, 20, 80, 90, 100, 110):
        watch.look()
        states.append(Job.objects.get().state)
    assert states == [State.RUNNING] * 5 + [State.QUEUED]


@pytest.mark.parametrize("presumed", [State.QUEUED, State.FAILED])
def test_a_worker_taken_for_dead_still_reports_its_result(team, monkeypatch, presumed):
    def slow(job, progress):
        Job.objects.update(state=presumed)
        return "Finished late."

    monkeypatch.setitem(KINDS, "draw_psus", JobKind("draw_psus", slow))
    execute(start(team).pk)
    assert list(Job.objects.values_list("state", "message")) == [("done", "Finished late.")]


def test_a_job_waits_for_storage_that_is_out_of_reach_but_not_for_ever(team, settings, tmp_path):
    job, ends = start(team), []
    settings.MEDIA_ROOT = tmp_path / "not a folder"
    settings.MEDIA_ROOT.touch()
    for _ in range(3):
        execute(job.pk)
        job.refresh_from_db()
        assert job.message.startswith("The server cannot reach its stored files.")
        ends.append(job.state)
    assert ends == [State.QUEUED, State.QUEUED, State.FAILED]


def test_a_faulty_query_is_not_called_an_outage(db):
    with pytest.raises(Exception, match="nowhere") as caught, connection.cursor() as cursor:
        cursor.execute("SELECT * FROM nowhere")
    assert outage_behind(caught.value) is None


def test_a_lock_that_is_not_given_up_is_a_passing_outage(tmp_path):
    holder, waiter = (sqlite3.connect(tmp_path / "db", timeout=0) for _ in range(2))
    holder.execute("BEGIN IMMEDIATE")
    with pytest.raises(sqlite3.OperationalError) as caught:
        waiter.execute("BEGIN IMMEDIATE")
    holder.close()
    waiter.close()
    wrapped = OperationalError()
    wrapped.__cause__ = caught.value
    outage = outage_behind(wrapped)
    assert (outage.message, outage.passing) == ("The database is busy with other work.", True)


def test_a_session_that_cannot_be_saved_is_an_outage_and_not_a_bad_request(fielded, client):
    def lost(execute, sql, *rest):
        if sql.startswith('UPDATE "django_session"'):
            raise OperationalError("server closed the connection")
        return execute(sql, *rest)

    client.force_login(fielded.administrator)
    page = fielded.study.url("roster", fielded.cases().first().code)
    typed = fields_of(client.get(page)) | {"roster-0-age": "40", "roster-0-sex": "male"}
    with connection.execute_wrapper(lost):
        assert fields_of(client.post(page, typed), status=503) == typed


@pytest.mark.parametrize(
    ("origin", "fields", "kept"),
    [
        ("http://testserver", {"name": '"><b>'}, True),
        ("http://other.example", {"name": "x"}, False),
        ("http://testserver", {"name": "x", "password": "secret"}, False),
    ],
)
def test_an_outage_hands_back_only_this_site_s_forms_and_no_password(rf, origin, fields, kept):
    page = bad_request(rf.post("/", fields, headers={"Origin": origin}), OperationalError())
    assert fields_of(page, status=503) == (fields if kept else {})


def test_a_stored_file_and_its_name_are_synced_or_else_it_is_removed(tmp_path, monkeypatch):
    synced, folder = [], Folder(tmp_path / "files")
    monkeypatch.setattr(os, "fsync", lambda file: synced.append(os.fstat(file).st_ino))
    folder.save("1/a", ContentFile(b"whole"))
    paths = ("files/1/a", "files/1", "files", "")
    assert synced == [(tmp_path / each).stat().st_ino for each in paths]

    def no_room(file):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", no_room)
    with pytest.raises(OSError, match="No space"):
        folder.save("1/b", ContentFile(b"lost"))
    assert folder.listdir("1") == ([], ["a"])


def test_verify_reports_progress_while_others_write(committed, monkeypatch):
    team = Team()
    team.draw_areas()
    monkeypatch.setattr(verification, "DRAWS_A_REPORT", 2)

    def write():
        team.study.memberships.filter(user=team.analyst).update(role="supervisor")
        team.study.memberships.filter(user=team.analyst).update(role="analyst")

    def progress(share, message):
        other = threading.Thread(target=lambda: (write(), connection.close()))
        other.start()
        other.join()
        write()

    said = verification.verify(actor=team.administrator, study=team.study, progress=progress)
    assert said.startswith("5 draws")


def test_segments_formed_under_a_plan_that_changed_meanwhile_are_not_kept(team, monkeypatch):
    team.draw_psus()
    location, form = team.study.locations.first(), selection.segment_input

    def form_and_change(*given):
        team.study.version += 1
        team.study.save(update_fields=["version"])
        return form(*given)

    monkeypatch.setattr(selection, "segment_input", form_and_change)
    with pytest.raises(Refusal, match="has changed"):
        selection.draw_segments(actor=team.administrator, location=location)
    assert not location.segments.exists()


def test_a_wrong_setting_is_named(monkeypatch):
    monkeypatch.setenv("SETTING", "soon")
    with pytest.raises(SystemExit, match="SETTING must be a number, at least 1, not 'soon'"):
        number_from("SETTING", default=30, least=1)
    with pytest.raises(SystemExit, match="SETTING must be plain or json, not 'soon'"):
        choice_from("SETTING", "plain", "json")
    with pytest.raises(SystemExit, match=r"^SETTING must start with redis:// or rediss://$"):
        url_from("SETTING", "redis", "rediss")


def test_the_broker_is_the_one_in_redis_url_and_its_certificate_is_checked():
    """Nothing is connected to."""
    env = tools.environment(REDIS_URL="rediss://127.0.0.1/0", CELERY_BROKER_URL="memory://")
    asked = "(c := app.connection_for_read()).transport_cls, c.ssl['ssl_cert_reqs'].name"
    command = [sys.executable, "-c", f"from surveyops.celery import app; print({asked})"]
    done = subprocess.run(command, env=env, cwd=tools.ROOT, capture_output=True, text=True)
    assert done.stdout == "rediss CERT_REQUIRED\n", done.stderr


def test_a_bucket_needs_a_secret_key_that_every_host_is_given():
    env = tools.environment(SURVEYOPS_S3_BUCKET="files", SURVEYOPS_SECRET_KEY="")
    command = [sys.executable, "-c", "import surveyops.settings"]
    refused = subprocess.run(command, env=env, cwd=tools.ROOT, capture_output=True, text=True)
    assert refused.stderr.startswith("With SURVEYOPS_S3_BUCKET, set SURVEYOPS_SECRET_KEY")


def test_the_server_listens_on_the_address_given_or_says_why_not():
    with _bind("127.0.0.2", 0) as listener:
        listener.listen()
        host, port = listener.getsockname()
        assert host == "127.0.0.2"
        with pytest.raises(Refusal, match=f"Port {port} cannot be used on {host}"):
            _bind(host, port)
    printed = [_address(each, 80) for each in ("0.0.0.0", "::", host)]
    assert printed == ["http://127.0.0.1:80/", "http://[::1]:80/", "http://127.0.0.2:80/"]


@pytest.mark.skipif(not shutil.which("systemd-analyze"), reason="needs systemd")
def test_systemd_accepts_the_units(tmp_path):
    shipped = (tools.ROOT / "deploy").iterdir()
    units = [tmp_path / each.name for each in shipped if each.suffix in (".service", ".timer")]
    assert len(units) == 4
    for unit in units:
        text = (tools.ROOT / "deploy" / unit.name).read_text()
        unit.write_text(text.replace("/opt/surveyops/bin/surveyops", sys.executable))
    checked = subprocess.run(["systemd-analyze", "verify", *units], capture_output=True, text=True)
    assert (checked.returncode, checked.stderr) == (0, "")
