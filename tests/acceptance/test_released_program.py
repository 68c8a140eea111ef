"""A program written for the released version gives the same samples, weights and answers today."""

import json
import runpy
import shlex
import shutil
from pathlib import Path

import pytest
from django.core.management import call_command

from surveyops.accounts.models import User
from tests.api import client_for

PROGRAM = Path(__file__).parents[1] / "stored" / "program"


def assert_kept(then, now, place=""):
    """Keys and columns may have been added."""
    if isinstance(then, dict):
        assert [key for key in now if key in then] == list(then), place
        for key in then:
            assert_kept(then[key], now[key], f"{place}/{key}")
    elif isinstance(then, list):
        assert len(now) == len(then), place
        for number, pair in enumerate(zip(then, now, strict=True)):
            assert_kept(*pair, f"{place}/{number}")
    else:
        assert now == (pytest.approx(then, rel=1e-9) if isinstance(then, float) else then), place


def with_the_stated_change(results):
    """docs/stability.md tells of it."""
    [usual] = (body["contact_results"] for _, body in results["api"] if "contact_results" in body)
    occupied = {"code": "occupied", "aapor": "NC"}
    usual[:1] = [usual[0] | {"aapor": "U"}, occupied]
    return results


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_it_runs_unchanged(worker, capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(PROGRAM, tmp_path / "program"))

    def run(line):
        call_command(*shlex.split(line))
        return capsys.readouterr().out

    def api(username, method, address, body):
        answer = getattr(client_for(User.objects.get(username=username)), method)(address, body)
        return answer.status_code, answer.json()

    found = runpy.run_path("program.py")["results"](run, api)

    assert_kept(with_the_stated_change(json.loads(Path("results.json").read_text())), found)
