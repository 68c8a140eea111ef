"""The chapters that need only the weighting, and the whole report of a plain file."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from tabular.errors import InputError
from tabular.plurals import counted
from tabular.reports.blocks import Block, Bullets, Heading, Notice, Paragraph, Report
from tabular.reports.saving import save_report
from tabular.values import column
from weighting.imputation.report import imputation_blocks
from weighting.methods import distribution, flow
from weighting.methods.disclosure import CONTROLS, GENERAL_LIMITS, SPONSOR, Chapter, assemble
from weighting.methods.steps import weighting_steps
from weighting.methods.subject import Grouping, Subject
from weighting.methods.variance import variance_estimation
from weighting.methods.wording import amount, between, sentences, to_supply
from weighting.nonresponse.analysis import analyse_nonresponse
from weighting.nonresponse.report import analysis_blocks
from weighting.nonresponse.sample import has_nonresponse, with_some_replicates
from weighting.nonresponse.summary import LIMITS
from weighting.output.summaries import headlines
from weighting.results import Result


def weighting_chapters(subject: Subject) -> dict[Chapter, list[Block]]:
    controls = [CONTROLS] if subject.result.recipe.control_tables() else []
    imputed = imputation_blocks([each.summary() for each in subject.result.imputed], subject.labels)
    return {
        Chapter.WEIGHTING: [
            *([Heading("Imputation", 2), *imputed] if imputed else []),
            Heading("Adjustments", 2),
            flow.stage_counts(subject),
            *controls,
            *weighting_steps(subject),
        ],
        Chapter.WEIGHTS: list(distribution.final_weights(subject)),
        Chapter.VARIANCE: list(variance_estimation(subject)),
        Chapter.USE: list(distribution.which_weight(subject)),
        Chapter.DETAIL: [
            *distribution.weights_by_group(subject),
            distribution.weight_classes(subject.distinct_weights),
        ],
    }


def bias_chapters(
    blocks: Sequence[Block], *, public: bool = False, note: str = ""
) -> dict[Chapter, list[Block]]:
    """Each stage's first block, its findings, goes in the body, and the rest at the end.

    The public gets no rest, since that gives the true design's replicates and degrees of freedom.
    """
    body, rest, heading = list[Block](), list[Block](), list[Block]()
    for at, block in enumerate(blocks):
        if isinstance(block, Heading):
            body, heading = [*body, block], [block]
        elif at == 0 or isinstance(blocks[at - 1], Heading):
            body.append(block)
        elif block != Paragraph(LIMITS):
            rest, heading = [*rest, *heading, block], []
    if rest:
        where = not public and "The last chapter has the figures and the method."
        opening = "Respondents are compared with all eligible cases."
        body.insert(0, Paragraph(sentences(opening, note, LIMITS, where)))
    return {Chapter.BIAS: body, Chapter.BIAS_DETAIL: [] if public else rest}


def limitations(cautions: Sequence[str]) -> Iterator[Block]:
    yield GENERAL_LIMITS
    if cautions:
        yield Heading("Notes and warnings of this weighting", 2)
        yield Bullets(cautions)


def methods_report(
    result: Result, *, title: str = "Methods report", by: Sequence[str] = ()
) -> Report:
    """Of a weighted file. Rates and weights are also given by each of the columns `by`."""
    names = [str(column(result.data, name).name) for name in by]
    subject = Subject(result, also_by=[Grouping(name, [name]) for name in dict.fromkeys(names)])
    base, given = result.base.weights.to_numpy(), result.recipe.base_weight
    source = f"are given by “{given}”" if isinstance(given, str) else "are all alike"
    chapters = weighting_chapters(subject) | {
        Chapter.SUMMARY: [
            Paragraph(f"This survey's sample has {counted(len(base), 'case')}."),
            Bullets(headlines(result)),
            SPONSOR,
        ],
        Chapter.POPULATION: [
            to_supply(
                "the population and its area, the frame and its supplier, and whom it misses.", 4, 5
            )
        ],
        Chapter.SELECTION: [
            Paragraph(
                f"The sample was drawn before this weighting. Its base weights {source}: "
                f"{between([base.min(), base.max()])}, with a median of "
                f"{amount(float(np.median(base)))} and a sum of {amount(base.sum())}."
            ),
            to_supply("how each stage of the sample was drawn, and how cases were approached.", 5),
        ],
        Chapter.COLLECTION: [
            to_supply(
                "the dates, modes and languages of collection, the questionnaires, any incentives, "
                "and how the data were checked and edited.",
                3,
                6,
                7,
                10,
            )
        ],
        Chapter.RESPONSE: [flow.flow_chart(flow.stage_boxes(subject)), *flow.stage_rates(subject)],
        **bias_chapters(list(_nonresponse_bias(result, names))),
        Chapter.LIMITS: list(limitations(result.warnings)),
    }
    return assemble(title, "", chapters)


def _nonresponse_bias(result: Result, by: Sequence[str]) -> Iterator[Block]:
    """By the given columns, or else by those that each stage's own adjustments use."""
    stages = [each for each in result.recipe.stages if has_nonresponse(result[each.name])]
    if not stages:
        yield Paragraph("Every eligible case in the file responded, so there is none to compare.")
        return
    replicated = with_some_replicates(result)
    for stage in stages:
        yield Heading(f"Stage “{stage.name}”", 2)
        keys = ("cells", "chaid", "propensity")
        used = [name for step in stage.steps for key in keys for name in getattr(step, key, ())]
        table = result[stage.name].entered.table
        names = [name for name in by if name in table] or list(dict.fromkeys(used))
        if not names:
            yield Paragraph("No variable was named on which to compare the nonrespondents.")
            continue
        try:
            analysis = analyse_nonresponse(replicated, stage.name, names, categorical=names)
        except InputError as problem:
            yield Notice(f"There is no analysis of this stage. {problem}")
        else:
            yield from analysis_blocks(analysis, {}, headings=False)


def write_methods_report(
    result: Result, path: str | Path, *, title: str = "Methods report", by: Sequence[str] = ()
) -> None:
    """Write the methods report of a weighted file, as Word or HTML by the path's extension.

    Response rates, weights and nonresponse bias are given by the data's columns `by`. What a
    file cannot tell, such as how its sample was drawn, is marked for its owner to supply.
    """
    save_report(methods_report(result, title=title, by=by), path)
