"""Commands on files start without the application, and without libraries that they do not use."""

import subprocess
import sys

import pytest
from django.core.management import call_command, get_commands

import weighting
from surveyops.file_commands import FILE_COMMANDS
from tests.weighting.samples import adjusted, sample

SLOW_TO_LOAD = (
    *("surveyops.settings", "django.db.models", "matplotlib", "scipy.stats", "scipy.linalg"),
    *("scipy.optimize", "pyreadstat", "xlsxwriter", "docx", "shapefile", "weighting.methods"),
)
RUN = """
import pathlib, sys
from surveyops.__main__ import main
{first}
try:
    main()
finally:
    pathlib.Path("modules.txt").write_text(" ".join(sys.modules))
"""


def run_alone(line, first=""):
    command = [sys.executable, "-c", RUN.format(first=first), *line.split()]
    return subprocess.run(command, text=True, capture_output=True)


@pytest.fixture
def files(tmp_path, monkeypatch, request):
    monkeypatch.setenv("PYTHONPATH", str(request.config.rootpath))
    monkeypatch.chdir(tmp_path)
    (data := sample()).to_csv("data.csv", index=False)
    weighting.write_folder(result := adjusted(data), "weights")
    (tmp_path / "recipe.toml").write_text(result.recipe.to_toml())
    for name, table in result.sources.tables.items():
        table.to_csv(name, index=False)
    return tmp_path


def test_each_is_looked_for_in_its_own_app():
    assert FILE_COMMANDS.items() <= get_commands().items()


@pytest.mark.parametrize(
    "line",
    [
        "select data.csv --id id --n 5 --seed 1 --out sample.csv",
        "weight data.csv --recipe recipe.toml --out again",
        "estimate data.csv --weights weights --stage final --proportion sex",
    ],
)
def test_it_loads_little_and_says_what_it_does_in_the_application(files, capsys, line):
    done = run_alone(line)
    call_command(*line.split())
    assert (done.returncode, done.stdout, done.stderr) == (0, *capsys.readouterr())
    assert not set(SLOW_TO_LOAD) & set((files / "modules.txt").read_text().split())


def test_a_shortage_is_told_in_words_without_the_apps(files):
    first = "import pandas; pandas.DataFrame.to_csv = lambda *_, **__: bytearray(2**62)"
    done = run_alone("select data.csv --id id --n 5 --seed 1 --out sample.csv", first)
    assert done.returncode == 1
    assert done.stderr.startswith("The computer has too little memory for this work.")
