"""An administrator publishes a public data release, and an analyst uses it."""

import io
import re
import runpy
import zipfile

import pandas as pd
import pytest

from surveyops.api.services.tokens import make_token
from tests import releases, studies, tools

pytestmark = [pytest.mark.browser, pytest.mark.r, pytest.mark.slow]


def pull_as_in_the_manual(team, address, folder):
    manual = (tools.ROOT / "docs/api.md").read_text()
    manual = manual.replace("http://localhost:8000", address).replace("demo-finished", "small")
    in_r, in_python = re.findall(r"```(?:r|python)\n(.*?)```", manual, re.DOTALL)
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("SURVEYOPS_TOKEN", make_token(actor=team.analyst, name="manual", days=1))
        patch.setenv("no_proxy", "localhost")
        patch.chdir(folder)
        theirs = tools.run_r(in_r.replace("print(", "data.frame("), folder)
        (folder / "pull.py").write_text(in_python.replace("print(", "found = ("))
        ours = runpy.run_path("pull.py")["found"]
    assert list(theirs.iloc[0]) == pytest.approx(list(ours.loc[0, ["estimate", "se"]]), rel=1e-9)


def test_a_public_release_from_draft_to_chart(visitor, tmp_path):
    def inspect(name):
        visitor.inspect(name)
        visitor.page.set_viewport_size({"width": 1200, "height": 800})
        visitor.inspect(f"wide-{name}", accessibility=False)
        visitor.page.set_viewport_size({"width": 360, "height": 800})

    team = studies.Team()
    releases.do_fieldwork(team)
    releases.weigh(team)
    visitor.log_in(team.administrator.username)
    visitor.follow("Small")
    visitor.follow("Data releases")
    visitor.follow("Prepare a data release")
    assert not visitor.page.get_by_label("Top code for age").evaluate("f => f.checkVisibility()")
    visitor.page.get_by_label("Public: masked").check()
    visitor.fill({"Title": "Public-use file", "Top code for age": 80})
    inspect("new-release")
    visitor.press("Prepare the draft")
    visitor.await_job()
    visitor.page.get_by_text("Each standard error").click()
    inspect("draft")
    visitor.page.get_by_label(team.analyst.username).check()
    visitor.press("Publish to analysts")
    visitor.follow("Manage")
    inspect("manage-release")

    visitor.log_in(team.analyst.username)
    visitor.follow("Small")
    visitor.follow("Data release 1")
    visitor.press("Prepare Excel")
    visitor.await_job()
    inspect("release")
    with zipfile.ZipFile(visitor.download("Download Excel")) as archive:
        people = pd.read_excel(io.BytesIO(archive.read("variables.xlsx")), engine="calamine")
    people["pulse"] = 95 - people["age"] // 3 + people["household_size"]
    people[["person", "pulse"]][1:].to_csv(tmp_path / "pulse.csv", index=False)

    visitor.follow("Make estimates")
    visitor.fill({"File": tmp_path / "pulse.csv"})
    visitor.press("Join to the data release")
    visitor.sees("1 id is in the data release but not in pulse.csv")
    visitor.fill({"Variable": "pulse", "By": "sex", "And by": "Health insurance (insured)"})
    visitor.press("Estimate")
    visitor.page.get_by_role("group", name="Estimate, with 95% interval").wait_for()
    inspect("estimates")
    visitor.fill({"Statistic": "Proportion", "Variable": "pulse > 75", "And by": "—"})
    visitor.press("Estimate")
    visitor.sees("Korn-Graubard")
    visitor.sees("is the weight of the smallest group")
    inspect("proportions")
    visitor.fill({"Statistic": "Quantile", "Variable": "age", "At the share": "0.5; 0.75; 0.9"})
    visitor.fill({"Weight": "examination", "Confidence level (%)": "90"})
    visitor.press("Estimate")
    visitor.sees("Use 'screener'.")
    inspect("quantiles")
    visitor.fill({"Statistic": "Mean or proportions", "Weight": "Choose it for me"})
    visitor.page.get_by_label("By", exact=True).select_option("age")
    visitor.fill({"Variable": "pulse", "Only where": "age in 7,61,68"})
    visitor.press("Estimate")
    visitor.sees("No interval with 0 degrees of freedom")
    inspect("no-interval")
    pull_as_in_the_manual(team, visitor.address, tmp_path)
