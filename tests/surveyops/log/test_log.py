import csv
import hashlib
import hmac
import io
import json
import threading
from datetime import UTC, datetime
from types import SimpleNamespace

import pytest
from django.db import IntegrityError, connection, transaction

from surveyops.api.services.tokens import make_token
from surveyops.jobs.chores import do_chores
from surveyops.jobs.services.running import execute
from surveyops.log import export, signing
from surveyops.log.actions import Action
from surveyops.log.checking import log_faults
from surveyops.log.services import audit, sealing
from surveyops.studies.models import AuditEntry
from tests.logs import run, triggers_off
from tests.studies import Team, make_user


@transaction.atomic
def note(team, after=None, action=Action.DOWNLOAD, actor=None):
    study = team.study
    entry = audit.entry(
        Action.DOWNLOAD, study, actor=actor or team.administrator, study=study, after=after
    )
    audit.log_all([entry._replace(action=str(action))])
    return study.log.filter(pk=study.log.first().pk)


def faults(team):
    return " ".join(log_faults(team.study.pk))


def test_the_formulas_are_the_documented_ones(settings):
    settings.SECRET_KEY = "key"
    entry = SimpleNamespace(
        at=datetime(2020, 1, 2, 3, 4, 5, tzinfo=UTC),
        **dict(zip(signing.FACTS, (1, 2, "a", "t", 3, True, None, ""), strict=True)),
        **dict(zip(signing.DETAILS, ("é", None, {"b": 1.0, "a": [2]}, ""), strict=True)),
    )
    signing.sign(entry)
    details = f'["{entry.salt}","\\u00e9",null,{{"a":[2],"b":1.0}},""]'
    assert entry.details_digest == hashlib.sha256(details.encode()).hexdigest()
    whole = f'["2020-01-02T03:04:05.000000+00:00",1,2,"a","t",3,true,null,"{entry.details_digest}"]'
    assert entry.digest == hashlib.sha256(whole.encode()).hexdigest()
    key = hashlib.sha256(b"surveyops logkey").digest()
    assert entry.signature == hmac.new(key, entry.digest.encode(), "sha256").hexdigest()


def test_an_entry_verifies_however_a_database_respells_its_json(team):
    entry = note(team, {10: [1e22, -0.0, 1.5e300, 1e-7, 2.0], 9: ("ü", "1e+5")})
    assert faults(team) == ""
    with triggers_off():
        entry.update(after={"9": ["ü", "1e+5"], "10": [10**22, 0.0, 15 * 10**299, 0.0000001, 2.0]})
    assert faults(team) == ""


def rewrite(entry):
    """With digests that fit."""
    row = entry.get()
    row.after = "forged"
    row.details_digest = signing.details_digest(row)
    entry.update(after=row.after, details_digest=row.details_digest, digest=signing.digest(row))


def insert(entry, **changes):
    row = entry.get()
    vars(row).update(id=None, seal=None, **changes)
    row.digest = signing.digest(row)
    row.save()


@pytest.mark.parametrize(
    ("tamper", "unsealed", "sealed"),
    [
        (lambda entry: entry.update(after="other"), "not as it was written", None),
        (lambda entry: entry.update(affects_weights=False), "not as it was written", None),
        (lambda entry: entry.update(after="(erased)", salt=""), "not as the erasure left", None),
        (rewrite, "not written with this installation's", "covers has been changed"),
        (lambda entry: insert(entry, action="forged"), "not written with this", None),
        (insert, "are copies", None),
        (lambda entry: entry.delete(), "", "covered 4 entries, and now has 3"),
    ],
)
def test_tampering_is_found_before_and_after_sealing(team, tamper, unsealed, sealed):
    entry = note(team, "true")
    note(team)
    for expected in (unsealed, sealed or unsealed):
        with transaction.atomic():
            with triggers_off():
                tamper(entry)
            found = faults(team)
            # The removal of an entry that is not yet sealed leaves no trace.
            assert expected in found if expected else not found
            # Sealing makes nothing good.
            sealing.seal(team.study.pk)
            assert expected in faults(team) if expected else not faults(team)
            transaction.set_rollback(True)
        sealing.seal(team.study.pk)
        assert faults(team) == ""


def test_a_chain_that_is_made_anew_without_the_key_is_found(team, settings, client):
    entry, key = note(team, "true"), settings.SECRET_KEY
    noted = run("log", "seal", "small").strip()
    with triggers_off():
        rewrite(entry)
        team.study.seals.all().delete()
        team.study.log.update(seal=None)
    settings.SECRET_KEY = "a guess"
    sealing.seal(team.study.pk, on_trust=True)
    assert "It has no seal" in run("verify", "small", "--seal", noted)
    settings.SECRET_KEY = key
    assert run("verify", "small").startswith("refused: Log: Its latest seal was not made with")
    client.force_login(team.administrator)
    assert "cannot be sealed" in client.post(team.study.url("log"), follow=True).text
    page = client.post(team.study.url("verify")).url
    execute(team.study.jobs.get().pk)
    assert "Its latest seal was not made with" in client.get(page).text


def test_removing_the_newest_entries_with_their_seal_is_found(committed, own_files):
    team = Team(frame=None)
    first = run("log", "seal", "small").strip()
    newest = note(team)
    assert run("verify", "small", "--seal", first[:16]).endswith("replay exactly.\n")
    with triggers_off():
        newest.delete()
    team.study.seals.last().delete()
    note(team)
    do_chores()
    assert "once reached seal 2" in run("verify", "small")
    with triggers_off():
        team.study.log.filter(action="create study").delete()
    team.study.seals.all().delete()
    assert "first entry is missing" in faults(team)


def test_a_changed_key_needs_the_old_one_once_and_a_lost_key_is_accepted_on_record(team, settings):
    sealing.seal(team.study.pk)
    note(team)
    old, settings.SECRET_KEY = settings.SECRET_KEY, "second"
    assert "SURVEYOPS_OLD_SECRET_KEYS" in run("verify", "small")
    settings.SECRET_KEY_FALLBACKS = [old]
    assert "replay exactly" in run("verify", "small")
    settings.SECRET_KEY_FALLBACKS = []
    assert faults(team) == ""

    entry, settings.SECRET_KEY = note(team), "third"
    assert "Give the reason" in run("log", "accept", "small", "--reason", " ")
    run("log", "accept", "small", "--reason", "The disk failed")
    assert "replay exactly" in run("verify", "small")
    assert len(team.study.log.first().after["faults"]) == 2
    with triggers_off():
        entry.update(after="other")
    run("log", "accept", "small", "--reason", "To hide it")
    assert "not as it was written" in faults(team)


@pytest.mark.parametrize(
    "change",
    [{"after": 1}, {"after": 1, "salt": ""}, {"seal": 1, "action": "other"}, {"seal": None}],
)
def test_the_triggers_allow_a_first_seal_and_nothing_beside_it(team, change):
    entry = note(team)
    if change == {"seal": None}:
        assert entry.update(seal=1) == 1
    with pytest.raises(IntegrityError, match="append-only"):
        entry.update(**change)


@pytest.mark.slow
def test_writers_and_sealers_at_once_leave_a_whole_log(committed, own_files):
    team, errors = Team(frame=None), []

    def write():
        for turn in range(15):
            with transaction.atomic():
                note(team, turn)
                transaction.set_rollback(turn % 3 == 0)

    def seal():
        for _ in range(10):
            sealing.seal(team.study.pk)
            assert faults(team) == ""

    def guarded(work):
        try:
            work()
        except Exception as error:
            errors.append(error)
        finally:
            connection.close()

    threads = [threading.Thread(target=guarded, args=[work]) for work in [write] * 6 + [seal] * 2]
    for step in (threading.Thread.start, threading.Thread.join):
        for thread in threads:
            step(thread)
    sealing.seal(team.study.pk)
    assert (errors, faults(team)) == ([], "")
    assert sum(each.entries for each in team.study.seals.all()) == team.study.log.count() == 61


def test_an_entry_that_commits_late_is_sealed_late(team, monkeypatch):
    monkeypatch.setattr(sealing, "MOST_ENTRIES", 2)
    late = note(team).get()
    note(team)
    with triggers_off():
        AuditEntry.objects.filter(pk=late.pk).delete()
    sealing.seal(team.study.pk)
    late.save()
    sealing.seal(team.study.pk)
    assert list(team.study.log.values_list("seal", flat=True)) == [2, 3, 1, 1]
    assert faults(team) == ""


def test_the_export_obeys_the_filters_and_keeps_text_as_text(team, client, monkeypatch):
    monkeypatch.setattr(export, "ENTRIES_A_BLOCK", 2)
    typed = [{"note": f'<b>"{n}",\né'} for n in range(4)]
    for each in typed:
        note(team, each, action="=1+1", actor=team.supervisor)
    note(team, action="=1+1")
    note(Team("other", frame=None), action="=1+1", actor=team.supervisor)
    client.force_login(team.administrator)
    page, given = team.study.url("log"), {"action": "=1+1", "who": team.supervisor.pk}

    def rows(**filters):
        answer = client.get(page, {**filters, "download": 1})
        assert answer.streaming
        return list(csv.DictReader(io.StringIO(answer.getvalue().decode())))

    assert [json.loads(row["after"]) for row in rows(**given)] == typed
    assert {(row["action"], row["who"]) for row in rows(**given)} == {("'=1+1", "small-supervisor")}
    assert len(rows(since="2000-01-01")) == 7
    assert [row["action"] for row in rows(subject="FRAME.")] == ["import frame"]
    assert rows(until="2000-01-01") == []
    shown = client.get(page, given)
    assert (shown.text.count("&lt;b&gt;"), "<b>" in shown.text) == (4, False)
    assert "Enter a valid date" in client.get(page, {"since": "soon", "download": 1}).text


def test_the_servers_housekeeping_seals_every_log(team):
    make_token(actor=team.analyst, name="a", days=1)
    do_chores()
    assert set(AuditEntry.objects.values_list("study", "seal")) == {(None, 1), (team.study.pk, 1)}


def test_a_superuser_downloads_the_accounts_log(team, client):
    make_token(actor=team.analyst, name="tablets", days=1)
    client.force_login(make_user("root", is_superuser=True))
    page = team.study.url("accounts_log")
    assert page in client.get(team.study.url("log")).text
    rows = csv.DictReader(io.StringIO(client.get(page).getvalue().decode()))
    assert [(row["action"], row["subject"]) for row in rows] == [("make token", "tablets")]


@pytest.mark.parametrize(
    "statement", ["UPDATE studies_auditentry SET action = 'x'", "DELETE FROM studies_auditentry"]
)
def test_the_database_itself_keeps_the_log_append_only(team, statement):
    with pytest.raises(IntegrityError, match="append-only"), transaction.atomic():
        connection.cursor().execute(statement)
    assert AuditEntry.objects.filter(action="create study").exists()
