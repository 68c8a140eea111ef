"""The files that `estimate` reads beside its data."""

import io

import pandas as pd
import pytest
from django.core.management import call_command


@pytest.fixture
def estimate(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    files = {
        "data.csv": "id,w,sex\na,1,f\nb,1,f\nc,1,m\nd,1,m\n",
        "pay.csv": "id;pay\na;1.100\nb;1.300\nc;2.000\nd;2.400\nSource: payroll\n",
        "standard.csv": "sex,total\nf,75\nm,25\nTotal,100\n",
    }
    for name, text in files.items():
        (tmp_path / name).write_text(text)

    def run(more):
        command = f"estimate data.csv --weight w --mean pay --join pay.csv --on id {more}"
        try:
            call_command(*command.split())
        except SystemExit:
            return None, capsys.readouterr().err
        printed = capsys.readouterr()
        return pd.read_csv(io.StringIO(printed.out))["estimate"].item(), printed.err

    return run


@pytest.mark.parametrize("more", ["", "--decimal point"])
def test_a_joined_file_does_not_borrow_the_decimal_mark_of_the_data(estimate, more):
    value, message = estimate(more)
    assert value is None
    assert "option 'decimal'" in message


def test_each_file_takes_its_own_options(estimate):
    value, warnings = estimate("--read pay.csv decimal=comma")
    assert value == pytest.approx(1700)
    assert "pay.csv: Row 6 was left out as a note" in warnings
    standard = "--standardize standard.csv --read standard.csv total-rows=drop"
    value, _ = estimate(f"--read pay.csv decimal=point {standard}")
    assert value == pytest.approx(0.75 * 1.2 + 0.25 * 2.2)


@pytest.mark.parametrize(
    ("more", "message"),
    [
        ("other.csv sheet=1", "not one of the further files"),
        ("pay.csv comma", "a file and its options"),
        ("pay.csv decimals=comma", "Did you mean 'decimal'"),
    ],
)
def test_faulty_options_are_refused(estimate, more, message):
    assert message in estimate(f"--read {more}")[1]
