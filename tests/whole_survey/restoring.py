"""Verify, back up, and restore into a new installation, which has its own key and database."""

import pickle
import subprocess
from pathlib import Path

from django.apps import apps
from django.conf import settings

from surveyops.log import witness
from tests import tools
from tests.whole_survey.survey import CODE, command

# A restore logs itself, and seals the log with the new key.
ADDED_TO = ("studies.AuditEntry", "records.Seal")


def contents():
    """Every row of every table, and every file but an installation's own notes of its seals."""
    tables = {
        model._meta.label: list(model._base_manager.order_by("pk").values_list())
        for model in apps.get_models(include_auto_created=True)
    }
    root = Path(settings.MEDIA_ROOT)
    paths = (each.relative_to(root) for each in root.rglob("*") if each.is_file())
    return tables, {x: (root / x).read_bytes() for x in paths if x.parts[0] != witness.FOLDER}


def write_contents(path):
    Path(path).write_bytes(pickle.dumps(contents()))


def verify_and_restore(survey):
    verified = command("verify", CODE)
    assert "and 1 run replay exactly" in verified
    command("backup", archive := survey.folder / "backup.zip")
    tables, files = contents()

    def in_the_new_one(*arguments):
        env = tools.environment(SURVEYOPS_HOME=survey.folder / "new")
        done = subprocess.run([*tools.SURVEYOPS, *arguments], env=env, capture_output=True)
        assert done.returncode == 0, done.stderr.decode()
        return done.stdout.decode()

    in_the_new_one("restore", archive)
    copy = survey.folder / "contents"
    in_the_new_one("shell", "-c", f"import {__name__} as x; x.write_contents({str(copy)!r})")
    new_tables, new_files = pickle.loads(copy.read_bytes())

    for name in ADDED_TO:
        del new_tables[name][len(tables[name]) :]
    # A backup holds no logins.
    tables["sessions.Session"] = []
    assert [name for name in tables if tables[name] != new_tables[name]] == []
    assert {name for name in files | new_files if files.get(name) != new_files.get(name)} == set()
    assert in_the_new_one("verify", CODE) == verified
