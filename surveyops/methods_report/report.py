"""The methods report of a run, put together from its chapters."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from surveyops.design.labels import variable_label
from surveyops.design.names import HOUSEHOLD_SIZE
from surveyops.methods_report import base_weights, population, yields
from surveyops.methods_report.collection import collection
from surveyops.methods_report.frozen import Frozen
from surveyops.methods_report.models import owners_words
from surveyops.methods_report.outcomes import Outcomes, rates_by
from surveyops.methods_report.reporting import Reporting
from surveyops.methods_report.response import response
from surveyops.releases.models import Release
from surveyops.weights.models import WeightingRun
from surveyops.weights.nonresponse import run_blocks
from surveyops.weights.shares import shares_of
from tabular.plurals import counted
from tabular.reports.blocks import Block, Bullets, Notice, Paragraph, Report, Row, Table
from weighting.methods.chapters import bias_chapters, limitations, weighting_chapters
from weighting.methods.disclosure import SPONSOR, Chapter, assemble
from weighting.methods.subject import Grouping, Subject, respondents_of
from weighting.methods.wording import in_words, percent, quoted, sentences, to_supply
from weighting.output.folder import INTERIM
from weighting.output.summaries import headlines

# Beyond these, a table by period would not fit a page.
MOST_PERIODS, MOST_DOMAINS = 6, 12
HOUSEHOLDS, PERSONS = ("household", "households"), ("person", "persons")
FAMILIES = ("family", "families")
FRAME_SOURCE = to_supply(
    "the area that the survey covers, the frame's supplier and date, and whom the frame misses.",
    4,
    5,
    topic="frame",
)
POOLED = "The periods are pooled. So a period's sum is its part of the total, not its population."
OTHER_RATES = (
    "The rates here use the weights with which cases enter each stage. So they can differ from "
    f"those under “{Chapter.RESPONSE}”, which use the base weights."
)


def run_report(run: WeightingRun, *, public: bool, release: Release | None = None) -> Report:
    """With a data `release`, the report also says what that changes."""
    frozen = Frozen.of(run, public=public)
    kind, subject = Reporting.of(frozen.design), _subject(frozen, release)
    stages = [Outcomes(frozen, stage) for stage in frozen.design.worked_stages]
    chapters = weighting_chapters(subject)
    chapters[Chapter.WEIGHTING][:0] = base_weights.base_weights(frozen)
    chapters[Chapter.VARIANCE][1:1] = [Paragraph(kind.units_in_words(frozen))]
    chapters[Chapter.VARIANCE] += _for_analysts(frozen, release) if public else _errors(frozen)
    chapters[Chapter.DETAIL][:0] = _details(frozen, subject, stages)
    chapters |= {
        Chapter.SUMMARY: list(_summary(frozen, stages, release)),
        Chapter.POPULATION: [
            *population.population(frozen),
            *kind.frame_chapter(frozen),
            FRAME_SOURCE,
        ],
        Chapter.SELECTION: [*kind.selection_chapter(frozen), *population.later_selection(frozen)],
        Chapter.COLLECTION: list(collection(frozen)),
        Chapter.RESPONSE: list(response(frozen, stages, _periods(frozen))),
        **bias_chapters(_nonresponse_bias(frozen, release), public=public, note=OTHER_RATES),
        Chapter.LIMITS: list(limitations(frozen.cautions)),
    }
    title = f"{run.study.name}: {'interim ' if run.interim else ''}methods report"
    made = f"Weighting run {run.number}, made on {run.study.day_of(run.created_at)}"
    subtitle = f"{made}{'. Public version' if public else ''}"
    report = assemble(title, subtitle, chapters, owners_words(run.study).texts)
    return replace(report, banner=INTERIM if run.interim else "")


def _periods(frozen: Frozen) -> Grouping | None:
    """Where each represents everyone. Otherwise a period is a few places."""
    kind = frozen.design.frame_kind
    label = str(kind.period_label).partition(" ")[0]
    grouping = Grouping(label, [Reporting.of(frozen.design).period_column], notes=[POOLED])
    few = 1 < len(grouping.split(frozen.cases)) <= MOST_PERIODS
    return grouping if kind.periods_stand_alone and few else None


def _subject(frozen: Frozen, release: Release | None) -> Subject:
    design, order = frozen.design, {"domain": [each.name for each in frozen.design.domains]}
    shown = bool(design.domains) and not (release and _above_a_top_code(frozen, release))
    domains = [Grouping("domain", ["domain"], order)] if shown else []
    if not frozen.public:
        place = Reporting.of(design).report_by
        domains.append(Grouping(place, [place]))
    also_by = [periods] if (periods := _periods(frozen)) else []
    if periods and shown and "domain" in frozen.cases and 1 < len(design.domains) <= MOST_DOMAINS:
        columns = [*periods.columns, "domain"]
        also_by.append(Grouping(f"{periods.label} and domain", columns, order, periods.notes))
    return Subject(frozen.result, domains, also_by, frozen.public, _labels(frozen))


def _labels(frozen: Frozen) -> dict[str, str]:
    design = frozen.design
    labels = {name: variable_label(design, name) for name in design.cell_variables}
    labels |= {name: each["label"] for name, each in frozen.record.get("answers", {}).items()}
    return {name: label for name, label in labels.items() if label and label != name}


def _above_a_top_code(frozen: Frozen, release: Release) -> bool:
    """Whether counts by domain would tell apart those whom a top code joins."""
    return any(
        top < getattr(domain.where.get(name), "min", top)
        for name, top in release.plan.top_codes.items()
        for domain in frozen.design.domains
    )


def _summary(
    frozen: Frozen, stages: Sequence[Outcomes], release: Release | None
) -> Iterator[Block]:
    run, design = frozen.run, frozen.design
    if run.study.synthetic:
        yield Notice("Synthetic data: this report describes no real population.")
    cases = counted(len(frozen.cases), "dwelling" if design.frame_kind.has_dwellings else "person")
    yield Paragraph(
        sentences(
            f"This survey is {Reporting.of(design).sample_in_words}.",
            design.dwellings.until_complete
            and "Doors were tried until a set number of households had answered, so the last stage "
            "is not strictly a probability sample.",
            f"This report covers {cases}, and the fieldwork of "
            f"{quoted(each.stage.label for each in stages)}.",
            run.periods
            and f"Of the design's {counted(design.periods, 'period')}, it covers "
            f"{in_words(run.periods)}.",
            f"Every figure is from weighting run {run.number}, as it was stored by surveyops "
            f"{run.software}. Later fieldwork or changes to the design do not alter them.",
            frozen.public
            and "This public version leaves out the names and figures of single strata, clusters, "
            "adjustment cells and variance units, and the warnings that may name them.",
            release
            and len(release.plan.runs) > 1
            and f"Data release {release.number} pools the runs {in_words(release.plan.runs)}, each "
            "of which has its own report. Its weights are theirs, times each run's share.",
        )
    )
    rows = [
        Row(
            [
                each.stage.label,
                f"{len(each.table):,}",
                f"{each.responded:,}",
                percent(each.rates(None, weighted=True)["RR4"].iloc[0]),
                percent(each.cumulated(None)["RR4"].iloc[0]),
            ][: 5 if any(x.earlier for x in stages) else 4]
        )
        for each in stages
    ]
    headings = ["Stage", "Cases", "Respondents", "Weighted RR4 (%)", "Cumulated RR4 (%)"]
    note = "RR4 is AAPOR's response rate. It leaves out cases that are not eligible."
    yield Table("Response at a glance", headings[: len(rows[0].cells)], rows, [note])
    yield Bullets(headlines(frozen.result, _units(frozen)))
    yield SPONSOR


def _for_analysts(frozen: Frozen, release: Release | None) -> list[Block]:
    masked = (
        "its variance units are masked, so that they point to no place. That changes no estimate, "
        "but its standard errors differ somewhat from those of the true design."
    )
    if release is None:
        place = Reporting.of(frozen.design).geography(frozen.result.data).place
        return [Paragraph(f"If a data release is public, {masked}")] if place else []
    summary = release.summary
    told = sentences(
        f"Data release {release.number} has "
        + (f"{counted(summary['replicates'], 'replicate')} and " if summary["replicates"] else "")
        + f"{counted(summary['df'], 'degree of freedom', 'degrees of freedom')}.",
        release.plan.public and release.report.get("masking") and f"It is public, and {masked}",
    )
    return [Paragraph(told)]


def _units(frozen: Frozen) -> dict[str, tuple[str, str]]:
    """What each final weight counts."""
    result, homes = frozen.result, frozen.design.household_stages
    units = {e.name: HOUSEHOLDS if e.name in homes else PERSONS for e in result.final_stages}
    families = (each.name for each in result.recipe.stages if each.family and each.name in units)
    return units | dict.fromkeys(families, FAMILIES)


def _errors(frozen: Frozen) -> list[Block]:
    """A household's variable takes a weight of households, and a person's one of persons."""
    design, rows = frozen.design, list[Row]()
    for attribute in design.all_attributes:
        unit = HOUSEHOLDS if attribute.of_household else PERSONS
        # The right weight is that of the first stage whose respondents were all asked.
        known = {
            name: respondents_of(frozen.result[name])[attribute.name].notna().mean()
            for name, own in _units(frozen).items()
            if (own == unit or not design.has_persons)
            and attribute.name in frozen.result[name].respondents.table
        }
        if best := max(known, key=lambda name: round(known[name], 1), default=None):
            rows += [
                Row([each["label"], best, percent(each["share"]), f"{100 * each['se']:.2f}"])
                for each in shares_of(attribute, frozen.result[best])
                if (each["se"] or 0) > 1e-6
            ]
    headings = ["Share", "Weight", "Percent", "Standard error"]
    note = (
        "Each share is of those whom its weight represents. The errors include clustering and "
        "stratification. Shares that controls fix are left out."
    )
    caption = "Standard errors of some estimates"
    return [Table(caption, headings, rows, [note], text_columns=2)] if rows else []


def _nonresponse_bias(frozen: Frozen, release: Release | None) -> list[Block]:
    """The public sees no variable of a place, nor one that a data release leaves out or caps."""
    design, unseen = frozen.design, set[str]()
    if frozen.public:
        unseen = {*design.places, *design.weighting.answers}
    if release:
        capped = release.plan.top_codes.keys()
        published = {each["name"] for each in release.summary["variables"]}
        unseen |= {*design.cell_variables, HOUSEHOLD_SIZE} - published
        unseen |= {*capped, *(band.name for band in design.bands if band.of in capped)}
        unseen |= {"domain"} if _above_a_top_code(frozen, release) else set()
    return run_blocks(
        frozen.run, public=frozen.public, result=frozen.result, design=design, unseen=unseen
    )


def _details(frozen: Frozen, subject: Subject, stages: Sequence[Outcomes]) -> Iterator[Block]:
    design = frozen.design
    if Reporting.of(design).has_clusters and not frozen.public:
        yield yields.by_location(frozen)
    if design.has_persons:
        groupings = [each for each in subject.domains if "domain" in each.columns]
        groupings += [] if frozen.public else yields.personal_groupings(frozen)
        for grouping in groupings:
            if len(grouping.split(frozen.persons)) > 1:
                yield yields.persons_by(frozen, stages, grouping)
    for grouping in subject.breakdowns(frozen.cases):
        yield base_weights.by_group(frozen, grouping)
    for each in stages:
        yield from (rates_by(each, grouping) for grouping in subject.breakdowns(each.table))
