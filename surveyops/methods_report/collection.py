"""The chapter on data collection: dates, modes, instruments and checks."""

from collections.abc import Iterator

from surveyops.fieldwork.models import Finding
from surveyops.methods_report.frozen import Frozen, not_recorded
from tabular.plurals import counted
from tabular.reports.blocks import Block, Heading, Paragraph, Row, Table
from weighting.methods.wording import NONE, in_words, quoted, sentences, to_supply, whole

MODES = {"visit": "by visit", "phone": "by telephone", "written": "in writing"}
FINDINGS = {
    Finding.CONFIRMED.value: "agreed",
    Finding.DIFFERS.value: "differed",
    Finding.UNREACHED.value: "could not be reached",
    "": "had no result yet",
}


def collection(frozen: Frozen) -> Iterator[Block]:
    if frozen.record:
        yield from _dates_and_modes(frozen)
    else:
        yield not_recorded(
            "the dates of fieldwork, its attempts, its questionnaires and its checks", 3, 6, 7, 10
        )
    yield Heading("Instruments", 2)
    yield from _instruments(frozen)
    yield to_supply(
        "the mode and languages of each interview, any incentives, and the wording of the "
        "questions, as an annex.",
        3,
        6,
        topic="modes",
    )
    yield Heading("Processing and checks", 2)
    yield Paragraph(_checks(frozen))
    yield to_supply(
        "how interviewers were trained, and any coding or editing that was done elsewhere.",
        10,
        topic="training",
    )


def _dates_and_modes(frozen: Frozen) -> Iterator[Block]:
    record, rows = frozen.record, []
    for stage in frozen.design.worked_stages:
        own = record["stages"].get(stage.name, {})
        days = [own.get(end, NONE) for end in ("first", "last")]
        rows.append(Row([stage.label, *days, whole(own.get("conversions", 0))]))
    headings = ["Stage", "First outcome", "Last outcome", "Refusals converted"]
    note = (
        "These are the dates on record. For work that was entered later, they may be of its entry."
    )
    yield Table("The stages of fieldwork and their dates", headings, rows, [note])
    if attempts := record["attempts"]:
        modes = in_words(f"{count:,} {MODES[mode]}" for mode, count in attempts.items())
        yield Paragraph(f"Attempts at contact that did not end a stage were logged: {modes}.")
    if mailings := record["mailings"]:
        # A mailing may have gone to one stratum, and be named for it.
        if frozen.public:
            days = sorted(each["sent_on"] for each in mailings)
            count = counted(len(mailings), "mailing")
            yield Paragraph(f"The study logged {count}, from {days[0]} to {days[-1]}.")
        else:
            rows = [Row([each["name"], each["sent_on"], whole(each["count"])]) for each in mailings]
            yield Table("The study's mailings", ["What was sent", "Date", "Cases"], rows)


def _instruments(frozen: Frozen) -> Iterator[Block]:
    design, rows = frozen.design, []
    for stage in design.stages:
        values = [each.label for each in design.all_attributes if each.stage == stage.name]
        forms = [
            f"“{each['title']}” ({counted(each['count'], 'version')})"
            for each in frozen.record.get("forms", ())
            if each["stage"] == stage.name
        ]
        worked = stage in design.worked_stages
        if values or forms:
            label = stage.label if worked else "Known beforehand"
            rows.append(Row([label, "; ".join(values) or NONE, ", ".join(forms) or NONE]))
    if rows:
        headings = ["Stage", "Values recorded", "Questionnaires held in surveyops"]
        yield Table("What each stage recorded", headings, rows, text_columns=3)


def _checks(frozen: Frozen) -> str:
    record, design = frozen.record, frozen.design
    first, counts = quoted([design.screener.label]), record.get("dwellings", {})
    findings = record.get("recontacts", {})
    results = [f"{findings[x]:,} {words}" for x, words in FINDINGS.items() if x in findings]
    return sentences(
        "The design's values were checked against their ranges and choices as they were entered. "
        "Every draw, outcome and correction is in the study's log.",
        design.has_rosters
        and (design.persons.method != "all" or design.person_samples or design.subsamples)
        and "The random number that selects persons was fixed before the visit, and a correction "
        "to a roster did not draw again.",
        counts.get("by_proxy")
        and f"At {first}, a neighbour answered for {counted(counts['by_proxy'], 'household')}.",
        counts.get("approved")
        and f"Supervisors reviewed and approved {counted(counts['approved'], 'case')} at {first}.",
        findings
        and f"A random sample of {counted(sum(findings.values()), 'case')} was drawn to be "
        f"contacted again: {in_words(results)}.",
        record
        and not findings
        and design.frame_kind.has_dwellings
        and "No second contact, to verify an interview, is on record.",
        record and _voided(record.get("voided")),
    )


def _voided(cases: int | None) -> str:
    if cases is None:
        return "This run does not record whether any work was found to be made up."
    if not cases:
        return "No work was voided as made up."
    return (
        f"Work on {counted(cases, 'case')} was found to be made up. It was voided, and opened to "
        "be fielded again. No answer or outcome of that work is in these figures."
    )
