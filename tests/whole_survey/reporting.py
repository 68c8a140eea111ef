"""The methods report must tell what happened."""

import docx

from tests.whole_survey.listing import LOST
from tests.whole_survey.survey import CLUSTERS, CODE, command


def write_the_report(survey):
    command("runs", "report", CODE, 1, "--out", path := survey.folder / "report.docx")
    report = docx.Document(path)
    text = "\n".join(each.text for each in report.paragraphs)
    rows = [[cell.text for cell in row.cells] for table in report.tables for row in table.rows]

    cases, population = survey.cases(), survey.population
    outcomes = population.homes.loc[[int(case.number) for case in cases], "outcome"]
    split = {case.segment.code for case in cases if case.segment.split_part}
    for said in (
        f"The frame is a list of {len(population.areas):,} areas.",
        f"Of {CLUSTERS} locations, 1 could not be visited.",
        f"{len(split)} segments were split in the field.",
        "Work on 1 case was found to be made up.",
        "“Liberia Coverage Survey”",
    ):
        assert said in f"{text} {rows}"
    responded = (outcomes == "complete").sum()
    assert ["Household interview", str(len(outcomes)), str(responded)] in [row[:3] for row in rows]
    # Seven locations stand for the eight of their stratum.
    assert [LOST, f"{8 / 7:.3f}"] in [[row[0], row[-1]] for row in rows]
