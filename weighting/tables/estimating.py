"""The figures of a plan, before their intervals."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from tabular import InputError
from tabular.errors import collected_warnings, located, warn
from tabular.plurals import counted
from weighting.estimation.association import Association, rao_scott
from weighting.estimation.batches import Figures, estimate_together
from weighting.estimation.designs import Replicated
from weighting.estimation.domains import Domains
from weighting.estimation.quantiles import quantiles
from weighting.estimation.ratios import Estimator, Measure
from weighting.estimation.survey import Survey
from weighting.tables import gaps
from weighting.tables.gaps import By
from weighting.tables.ordering import Orders, in_order
from weighting.tables.plans import CROSSED, TOTAL, Indicator, TablePlan
from weighting.tables.sources import Asked, Source, Weighted

MOST_DOMAINS = 5000
# Weights whose mean is this near to 1 were probably normalised.
ABOUT_ONE = 0.02


@dataclass(frozen=True)
class Breakdown:
    """The domains of all of a weight's respondents, and the name of each.

    `listed` has the same names, in the order of a table's rows.
    """

    domains: Domains
    levels: np.ndarray
    listed: list[str]
    warnings: list[str]


@dataclass(frozen=True)
class Piece:
    """One category's figures in one breakdown."""

    by: By
    category: str
    levels: np.ndarray
    figures: Figures


@dataclass(eq=False)
class Estimated:
    """One indicator. `survey` has its conditions, and `warnings` become its footnotes."""

    asked: Asked
    weighted: Weighted
    survey: Survey
    measures: list[Measure]
    breakdowns: dict[By, Breakdown] = field(default_factory=dict)
    pieces: list[Piece] = field(default_factory=list)
    tests: dict[By, Association] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)

    @property
    def indicator(self) -> Indicator:
        return self.asked.indicator


Formed = dict[tuple[Survey, frozenset[str], By], Breakdown]
Ready = dict[tuple[int, int], Figures | None]


@contextmanager
def _working_on(indicator: Indicator, warnings: list[str]) -> Iterator[None]:
    with located(f"Indicator '{indicator.title}'"), collected_warnings() as said:
        yield
    warnings[:] = dict.fromkeys([*warnings, *said])


def estimate_plan(plan: TablePlan, source: Source) -> list[Estimated]:
    if not plan.indicators:
        raise InputError("The plan has no indicator. Add at least one.")
    formed: Formed = {}
    found = []
    for indicator in plan.indicators:
        said: list[str] = []
        with _working_on(indicator, said):
            found.append(_prepare(plan, indicator, source, formed))
        found[-1].warnings = said
    ready = _estimate_the_plain(found)
    for each in found:
        with _working_on(each.indicator, each.warnings):
            for by, breakdown in each.breakdowns.items():
                each.pieces += _pieces(plan, each, by, breakdown, ready)
                if plan.association and by:
                    _test(plan, each, by, breakdown)
    return found


def _prepare(plan: TablePlan, indicator: Indicator, source: Source, formed: Formed) -> Estimated:
    breakdowns, question = plan.breakdowns(indicator), plan.question(indicator)
    grouping = list(dict.fromkeys(name for by in breakdowns for name in by))
    asked = Asked(indicator, question, plan.standard(indicator), grouping)
    weighted = source.weighted(asked)
    for warning in weighted.warnings:
        warn(warning)
    chosen = indicator.stage or indicator.weight
    with located(f"With the weight '{chosen}'") if chosen else nullcontext():
        survey = weighted.survey.where(*question.where) if question.where else weighted.survey
        measures = survey.measures(
            question.statistic,
            question.variable,
            question.denominator,
            categorical=indicator.categorical,
        )
    if not measures or not measures[0].usable.any():
        raise InputError(f"No respondent of the weight '{survey.weight_name}' is left for it.")
    categories = [[each.category] for each in measures]
    measures = [measures[n] for n in in_order(weighted.orders, [question.variable], categories)]
    if indicator.total:
        _warn_of_normalised(survey)
    gaps.warn_of_imputed(asked, survey, measures[0].usable)
    found = Estimated(asked, weighted, survey, measures)
    for by in [(), *breakdowns]:
        if lacking := [name for name in by if name in weighted.lacking]:
            warn(
                f"There are no figures by {plan.heading(by)}: those whom the weight "
                f"'{survey.weight_name}' counts have no '{lacking[0]}'."
            )
            continue
        if (key := (weighted.survey, survey.with_codes, by)) not in formed:
            formed[key] = _form(survey, by, weighted.orders)
        found.breakdowns[by] = formed[key]
        for warning in formed[key].warnings:
            warn(warning)
    return found


def _warn_of_normalised(survey: Survey) -> None:
    weights = survey.design.weights
    if abs(weights[weights != 0].mean() - 1) < ABOUT_ONE:
        warn(
            f"The weight '{survey.weight_name}' has a mean of about 1. If it is normalised, this "
            "is a total of the sample, and not of the population."
        )


def _names(labels: pd.DataFrame) -> np.ndarray:
    return np.array([CROSSED.join(row) or TOTAL for row in labels.to_numpy().tolist()], object)


def _form(survey: Survey, by: By, orders: Orders) -> Breakdown:
    with collected_warnings() as said:
        domains = survey.domains(by)
    if len(domains) > MOST_DOMAINS:
        raise InputError(
            f"'{CROSSED.join(by)}' makes {counted(len(domains), 'domain')}, and the most is "
            f"{MOST_DOMAINS:,}. Use a column of groups."
        )
    levels = _names(domains.labels)
    rows = in_order(orders, list(domains.labels.columns), domains.labels.to_numpy().tolist())
    return Breakdown(domains, levels, levels[rows].tolist(), said)


def _estimate_the_plain(indicators: list[Estimated]) -> Ready:
    """By the identities of a breakdown and a measure."""
    alike: dict[tuple[int, ...], list[Estimated]] = defaultdict(list)
    for each in indicators:
        if not (each.indicator.quantile or each.indicator.ratio) and each.asked.standard is None:
            alike[tuple(map(id, each.breakdowns.values()))].append(each)
    ready: Ready = {}
    for keys, group in alike.items():
        if isinstance(design := group[0].survey.design, Replicated):
            measures = [measure for each in group for measure in each.measures]
            domains = [each.domains for each in group[0].breakdowns.values()]
            for key, found in zip(keys, estimate_together(design, domains, measures), strict=True):
                ready |= {(key, id(m)): own for m, own in zip(measures, found, strict=True)}
    return ready


def _pieces(
    plan: TablePlan, each: Estimated, by: By, breakdown: Breakdown, ready: Ready
) -> list[Piece]:
    pieces, usable = [], each.measures[0].usable
    estimator: Estimator | None = None
    if by and not usable[breakdown.domains.rows].any():
        warn(f"There are no figures by {plan.heading(by)}: it is missing for every case.")
        return []
    for measure in each.measures:
        if figures := ready.get((id(breakdown), id(measure))):
            pieces.append(Piece(by, measure.category, breakdown.levels[figures["domain"]], figures))
            continue
        if estimator is None and each.asked.standard is not None:
            domains = each.survey.domains(by, usable, each.asked.standard)
            estimator = Estimator(each.survey.design, domains)
        estimator = estimator or Estimator(each.survey.design, breakdown.domains.among(usable))
        y, x = measure.at(estimator.domains.rows)
        tables = {
            "Median" if at == 0.5 else f"Percentile {100 * at:g}": quantiles(
                estimator, y, at, plan.level
            )
            for at in each.indicator.shares
        }
        for category, table in (tables or {measure.category: estimator.estimate(y, x)}).items():
            figures = {str(name): table[name].to_numpy() for name in table}
            pieces.append(Piece(by, category, _names(estimator.domains.labels), figures))
    every = list(dict.fromkeys([*breakdown.listed, *plan.levels_named(by)]))
    _warn_of_gaps(plan, each, every, pieces[0])
    return [
        Piece(by, own.category, *gaps.with_empty_groups(own.levels, own.figures, every))
        for own in pieces
    ]


def _warn_of_gaps(plan: TablePlan, each: Estimated, every: list[str], piece: Piece) -> None:
    by, held = piece.by, set(piece.levels)
    if not by:
        gaps.warn_of_blanks(each.asked, each.survey, int(piece.figures["n"].sum()))
    if empty := [level for level in every if level not in held]:
        warn(f"There are no cases for {gaps.groups_named(plan, by, empty)}.")
    if alone := piece.levels[piece.figures["df"] == 0].tolist():
        named = gaps.groups_named(plan, by, alone)
        warn(f"There is no interval for {named}: it needs two PSUs of one stratum.")
    if by and (left := each.pieces[0].figures["n"].sum() - piece.figures["n"].sum()):
        lacked = " or no ".join(plan.heading((name,)) for name in by)
        warn(f"The total includes {counted(left, 'case')} with no {lacked}.")


def _test(plan: TablePlan, each: Estimated, by: By, breakdown: Breakdown) -> None:
    """A standardised table has none, since the test would be of the crude figures."""
    measures = each.measures
    if not (each.indicator.proportion or measures[0].category) or each.asked.standard is not None:
        return
    domains = breakdown.domains.among(measures[0].usable)
    codes = np.sum([n * own.y[domains.rows] for n, own in enumerate(measures, start=1)], axis=0)
    try:
        each.tests[by] = rao_scott(each.survey.design, domains.rows, domains.domain, codes)
    except InputError as error:
        warn(f"There is no test by {plan.heading(by)}. {error}")
