"""A national sample from the command line. See `tests.counties`."""

from tests import counties, studies
from tests.acceptance.test_commands import run, table  # noqa: F401

GROUPS = """
[[group]]
kind = "percent"
column = "pct_child"
domains = { "Children" = 1 }
density_shares = [0.5, 0.5]
[[group]]
kind = "rest"
domains = { "Adults to 60" = 3, "Over 60" = 1 }
"""


def test_counties_then_blocks(run, tmp_path):  # noqa: F811
    plan = {"psus": counties.PSUS, "segments": {"per_location": 2, "permit": 1}}
    files = {
        "study.toml": studies.design(**plan, domain=counties.domains()).to_toml(),
        "groups.toml": GROUPS,
        "counties.csv": counties.COUNTIES,
        "neighbours.csv": counties.NEIGHBOURS,
        "blocks.csv": counties.blocks("01"),
        "permits.csv": counties.permits(),
    }
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    run("study create us --name US --file study.toml")
    upload = "upload frame us counties.csv --id fips --size people --variables region"
    assert "which column gives the PSU" in run(upload, refused=True)
    run(f"{upload} --use psus --groups groups.toml --blanks mean --blanks-within region")
    run("upload neighbours us neighbours.csv")
    # 12,000 × (0.2 × 0.03 + 0.8 × 0.0125)
    assert "Persons to expect: 192." in run("draw preview us")
    run("draw psus us")
    locations = table(run("draw locations us")).set_index("location")
    assert sorted(locations["period"]) == list("111222")
    later = "upload frame us {}s.csv --use {}s --id {} --size {}".format
    run(later(*["block"] * 3, "people") + " --psu block:2 --boundary block:3 --density density")
    run(later(*["permit"] * 3, "dwellings") + " --psu tract:2")
    assert run("draw target us L05 58") == "The target of L05 is 58.\n"
    assert "L05: 2 of 20 area segments. 1 of 8 permit segments." in run("draw preview us")
    assert "no permit segment" in run("draw permits us L05 7", refused=True)
    assert run(f"draw segments us --period {locations['period']['L05']}").startswith("3 segments")
    run("draw permits us L05 7")
    assert list(table(run("draw show us"))["kind"]) == ["area", "area", "permit"]
    record = table(run("draw record us " + table(run("draw history us"))["id"][1]))
    assert list(record["segment"].dropna()) == ["L05-S1", "L05-S2", "L05-S3"]
    assert "no period 3" in run("runs start us --periods 3", refused=True)
