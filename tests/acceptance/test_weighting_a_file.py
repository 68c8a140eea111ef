"""The commands, answers and output of docs/weighting-a-file.md, taken from the page."""

import io
import re
import shlex
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
from django.core.management import call_command

from tests import tools

DOCS = tools.ROOT / "docs"


def follow_the_page(capsys):
    """Gives what the last command printed."""
    page, printed = (DOCS / "weighting-a-file.md").read_text(), None
    for kind, block in re.findall(r"```(\w+)\n(.*?)```", page, re.DOTALL):
        if kind == "sh":
            program, *arguments = shlex.split(block)
            assert program == "surveyops"
            call_command(*arguments)
            printed = capsys.readouterr().out
        elif kind == "toml":
            recipe = Path("recipe.toml").read_text()
            for line in block.splitlines():
                recipe = re.sub(rf"(?m)^{line.split()[0]} = .*", line, recipe)
            Path("recipe.toml").write_text(recipe)
        else:
            assert printed == block
    return printed


def test_the_page_leads_from_two_files_to_weights_a_report_and_estimates(
    tmp_path, monkeypatch, capsys
):
    monkeypatch.chdir(shutil.copytree(DOCS / "example", tmp_path / "example"))
    estimates = pd.read_csv(io.StringIO(follow_the_page(capsys))).set_index(["sex", "level"])

    # The same by hand. CHAID splits by sex, so raking absorbs the earlier steps' factors.
    cases = pd.read_csv("sample.csv").query("result == 1")
    ages, weight = pd.cut(cases["age"], [17, 39, 59, 200], labels=False), cases["base_weight"]
    for _ in range(50):
        for groups, totals in [
            (cases["sex"], {"female": 51_000, "male": 49_000}),
            (ages, {0: 36_000, 1: 33_000, 2: 31_000}),
        ]:
            weight = weight * groups.map(totals) / weight.groupby(groups).transform("sum")
    final = tools.read_weights("weights", "final")
    assert list(final["person_id"]) == list(cases["person_id"])
    np.testing.assert_allclose(final["weight"], weight, rtol=1e-7)

    replicates = final.filter(like="rep_").set_axis(cases.index)
    np.testing.assert_allclose(replicates.groupby(ages).sum().T, [[36e3, 33e3, 31e3]] * 12)
    smoking = (cases["sex"] == "male") & (cases["smokes"] == "yes")
    share, again = weight[smoking].sum() / 49_000, replicates[smoking].sum() / 49_000
    se = np.sqrt(((again - share) ** 2).mean()) / 0.7
    np.testing.assert_allclose(
        estimates.loc[("male", "yes"), ["estimate", "se"]].astype(float), [share, se], rtol=1e-6
    )
    assert "age = 60 and over</th>" in Path("weights/report.html").read_text()
