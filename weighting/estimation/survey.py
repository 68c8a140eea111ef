"""Data with their design, and the estimates that can be asked of them."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any, Self, TypedDict, Unpack

import numpy as np
import pandas as pd

from tabular import InputError
from tabular.errors import located, some, suggest, warn
from tabular.labels import with_missing_codes
from tabular.plurals import counted
from tabular.values import Categories, Floats, Integers, Mask, as_text, column
from weighting.estimation import declaring, intervals, smoothing
from weighting.estimation.association import rao_scott
from weighting.estimation.conditions import Condition, is_condition, measure
from weighting.estimation.designs import Design, Replicated
from weighting.estimation.domains import Difference, Domains, form_domains, standard_table
from weighting.estimation.folders import WeightsFolder
from weighting.estimation.intervals import USUAL_LEVEL
from weighting.estimation.joining import NO_ROW
from weighting.estimation.levels import check_grouping, is_category, levels_of, warn_of_codes
from weighting.estimation.quantiles import quantiles
from weighting.estimation.ratios import Estimator, Measure
from weighting.estimation.regression import model_terms, regress
from weighting.estimation.tables import each_warning_once, labelled, shown, warn_of_no_interval
from weighting.estimation.variables import known
from weighting.variance.settings import Columns, listed

SMOOTHERS = ("deff", "gvf")
MOST_LEVELS = 200


class Breakdown(TypedDict, total=False):
    """What totals, means, proportions and ratios take.

    `by` are the columns whose combinations are the domains. `standardize` is a table of groups and
    their `total` in a standard population. `difference` is a column and two of its values: the
    estimate for the second is taken from that for the first. `smooth` is "deff" or "gvf".
    `level` is the confidence of the intervals.
    """

    by: Columns | None
    standardize: pd.DataFrame | None
    difference: Difference | None
    smooth: str | None
    level: float


@dataclass(frozen=True, eq=False)
class Survey:
    """Survey data with their weights and design, from which to make estimates.

    Make one with `taylor`, `replicated` or `from_folder`. See docs/python.md.

    Each estimate is a table with a row for each domain. A variable is a column, or a condition such
    as "bmi >= 30". Rows with a missing value leave the estimate but stay in the design.
    """

    data: pd.DataFrame
    design: Design
    within: Mask | None = None
    weight_name: str = ""
    # Columns whose declared-missing codes a condition has asked for.
    with_codes: frozenset[str] = frozenset()
    normalised: bool = False
    # The arguments that made it, from which tables take another weight and write R code.
    declared: Mapping[str, Any] = field(default_factory=dict, repr=False)

    @classmethod
    def taylor(
        cls,
        data: pd.DataFrame,
        *,
        weight: str,
        strata: Columns | None = None,
        psu: Columns | None = None,
        fpc: str | None = None,
        lonely: str | None = None,
        df: int | None = None,
    ) -> Self:
        """Describe a survey whose variances come from Taylor linearisation.

        `weight` is a column, which may be scaled, as in "v005 / 1000000". With no `psu`, each row
        is a PSU. `fpc` is the column of the finite population correction. `lonely` says how to
        treat a stratum with one PSU. `df` sets the degrees of freedom for every domain.
        """
        weights = declaring.read_weights(data, weight)
        given: dict[str, Any] = {
            "strata": strata,
            "psu": psu,
            "fpc": fpc,
            "lonely": lonely,
            "df": df,
        }
        design = declaring.taylor_design(data, weights, **given)
        return cls(data, design, weight_name=weight, declared=given)

    @classmethod
    def replicated(
        cls,
        data: pd.DataFrame,
        *,
        weight: str,
        replicates: str,
        method: str,
        rho: float | None = None,
        scale: float | None = None,
        rscales: Sequence[float] | None = None,
        df: int | None = None,
    ) -> Self:
        """Describe a survey whose variances come from columns of replicate weights.

        `replicates` is a regular expression that matches those columns' names. `method` says how
        they were made, such as "fay" with its `rho`.
        """
        given: dict[str, Any] = {
            "method": method,
            "rho": rho,
            "scale": scale,
            "rscales": rscales,
            "df": df,
        }
        design = declaring.replicated_design(
            data,
            declaring.read_weights(data, weight),
            names=declaring.replicate_columns(data, replicates, weight),
            factor=declaring.weight_column(data, weight)[1],
            **given,
        )
        return cls(data, design, weight_name=weight, declared=given | {"replicates": replicates})

    @classmethod
    def from_folder(
        cls,
        data: pd.DataFrame | None,
        *,
        weights: str | Path | WeightsFolder,
        stage: str,
        on: str | None = None,
        name: str = "the data",
    ) -> Self:
        """Open one stage of a weights folder, and join its weights to `data`.

        The join uses the folder's id column, or the column of `data` that `on` names.
        """
        folder = weights if isinstance(weights, WeightsFolder) else WeightsFolder.at(weights)
        normalised = stage in folder.description.get("normalised", ())
        opened = folder.open_stage(stage, data, on=on, name=name)
        given = {"data": data, "weights": folder, "on": on, "name": name}
        return cls(*opened, weight_name=stage, normalised=normalised, declared=given)

    def where(self, *conditions: str | pd.Series) -> Self:
        """Return the survey limited to the rows that meet every condition.

        Standard errors still use the whole design.
        """
        within = np.ones(len(self.data), dtype=bool) if self.within is None else self.within
        with_codes = set(self.with_codes)
        for given in conditions:
            if not isinstance(given, str):
                within = within & self._marked(given)
                continue
            condition = Condition.parse(given, self.data)
            within = within & condition.holds(self.data, within)
            if not within.any():
                raise InputError(f"No row is left that meets '{given}'.")
            if not condition.negated and condition.names_a_missing_code(self.data):
                with_codes.add(str(column(self.data, condition.name).name))
            if condition.negated:
                blank = within & (self.design.weights != 0)
                if count := int((blank & ~known(column(self.data, condition.name))).sum()):
                    warn(
                        f"'{given}' keeps {counted(count, 'row that has', 'rows that have')} no "
                        f"{condition.name}."
                    )
        return replace(self, within=within, with_codes=frozenset(with_codes))

    def total(
        self, variable: str, *, categorical: bool = False, **breakdown: Unpack[Breakdown]
    ) -> pd.DataFrame:
        """Estimate a total or, for a column of categories, the count at each `level`.

        `categorical` treats numeric codes as categories. Normalised weights are refused.
        `Breakdown` describes the other options.
        """
        self._require_population_weight()
        if breakdown.get("standardize") is not None:
            raise InputError("A total cannot be standardised. Ask for a mean or a proportion.")
        if self._is_counted(variable, categorical):
            return self._by_level(variable, "total", breakdown)
        estimator, [y] = self._prepare([variable], breakdown)
        return self._finish(estimator, estimator.estimate(y, None), "total", breakdown)

    def mean(self, variable: str, **breakdown: Unpack[Breakdown]) -> pd.DataFrame:
        """Estimate a variable's mean. `Breakdown` describes the options."""
        estimator, [y] = self._prepare([variable], breakdown)
        return self._finish(estimator, estimator.estimate(y, np.ones(len(y))), "mean", breakdown)

    def ratio(
        self, numerator: str, denominator: str, **breakdown: Unpack[Breakdown]
    ) -> pd.DataFrame:
        """Estimate the ratio of two variables' totals. `Breakdown` describes the options."""
        estimator, [y, x] = self._prepare([numerator, denominator], breakdown)
        return self._finish(estimator, estimator.estimate(y, x), "ratio", breakdown)

    def proportion(self, variable: str, **breakdown: Unpack[Breakdown]) -> pd.DataFrame:
        """Estimate the share at each `level` of a column, or the share that meets a condition."""
        if not is_condition(self.data, variable):
            return self._by_level(variable, "proportion", breakdown)
        estimator, [y] = self._prepare([variable], breakdown)
        table = estimator.estimate(y, np.ones(len(y))).assign(level=variable)
        return self._finish(estimator, table, "proportion", breakdown)

    def quantile(
        self,
        variable: str,
        at: float | Sequence[float],
        *,
        by: Columns | None = None,
        level: float = USUAL_LEVEL,
    ) -> pd.DataFrame:
        """Estimate the quantile at the share `at`, such as 0.5 for the median.

        If `at` is a list, the table has a row for each share, and a column `at`.
        """
        shares = np.atleast_1d(at).tolist()
        if not shares or (wrong := [share for share in shares if not 0 <= share <= 1]):
            given = f", not {wrong[0]:g}" if shares else ""
            raise InputError(f"A quantile is at a share from 0 to 1, such as 0.5{given}.")
        estimator, [y] = self._prepare([variable], {"by": by})
        with each_warning_once():
            parts = [quantiles(estimator, y, share, level).assign(at=share) for share in shares]
        table = pd.concat(parts).sort_index(kind="stable")
        cause = "a limit lies beyond the lowest or the highest value in the sample."
        warn_of_no_interval(estimator.domains, table[table["df"] > 0], cause)
        return shown(estimator.domains, table if np.ndim(at) else table.drop(columns="at"))

    def regression(
        self,
        outcome: str,
        predictors: Columns,
        *,
        logistic: bool = False,
        categorical: Columns | None = None,
        by: Columns | None = None,
        level: float = USUAL_LEVEL,
    ) -> pd.DataFrame:
        """Fit a linear or `logistic` regression, and return a row for each `term`.

        Columns of text, and those in `categorical`, are treated as categories. A logistic outcome
        must be 0 or 1, or a condition.
        """
        names = list(dict.fromkeys([*listed(predictors), *listed(categorical)]))
        y = self._measure(outcome)
        present = {outcome: ~np.isnan(y)} | {name: self._known(name) for name in names}
        domains = form_domains(self._coded, self._usable(present), by=listed(by))
        if logistic and len(others := np.setdiff1d(y[domains.rows], [0, 1])):
            raise InputError(
                f"A logistic outcome is 0 or 1, but '{outcome}' has {some(map(as_text, others))}. "
                f"Give a condition, such as '{outcome} = 1'."
            )
        parts = []
        for number in range(len(domains)):
            rows = domains.rows[domains.domain == number]
            with located(f"The model for {domains.names(np.arange(len(domains)) == number)}"):
                terms = model_terms(self._coded, rows, names, listed(categorical))
                part = regress(self.design, rows, y[rows], terms, logistic)
            parts.append(part.set_axis([number] * len(part)))
        table = intervals.with_p_value(intervals.with_t_interval(pd.concat(parts), level))
        return shown(domains, table)

    def association(self, first: str, second: str, *, by: Columns | None = None) -> pd.DataFrame:
        """Test that two columns or conditions are independent, by Rao and Scott's method.

        The table has a row for each domain, with `f`, `ndf`, `ddf`, `p_value` and `n`.
        """
        present = {name: self._known(name) for name in (first, second)}
        domains = form_domains(self._coded, self._usable(present), by=listed(by))
        down, across = (self._codes(name, domains.rows) for name in (first, second))
        tests = []
        for number in range(len(domains)):
            own = domains.domain == number
            place = domains.names(np.arange(len(domains)) == number)
            with located(f"'{first}' by '{second}' in {place}"):
                tests.append(rao_scott(self.design, domains.rows[own], down[own], across[own]))
        return labelled(domains.labels, pd.DataFrame(map(asdict, tests)))

    def _codes(self, name: str, rows: Integers) -> Integers:
        if is_condition(self.data, name):
            return self._measure(name)[rows].astype(np.intp)
        values = column(self._coded, name).iloc[rows]
        check_grouping(values)
        return levels_of(values).codes

    def measures(
        self,
        statistic: str,
        variable: str,
        denominator: str | None = None,
        *,
        categorical: bool = False,
    ) -> list[Measure]:
        """What a statistic adds up: one measure, or one for each category."""
        is_total = statistic == "total"
        if is_total:
            self._require_population_weight()
        if (is_total and self._is_counted(variable, categorical)) or (
            statistic == "proportion" and not is_condition(self.data, variable)
        ):
            usable = self._usable_categories(variable)
            found = self._levels(variable, np.flatnonzero(usable))
            return [
                Measure(usable, (found.codes == code).astype(float), None, is_total, label)
                for code, label in enumerate(found.labels)
            ]
        values = {name: self._measure(name) for name in (variable, denominator) if name is not None}
        usable = self._usable({name: ~np.isnan(each) for name, each in values.items()})
        x = None if denominator is None else values[denominator]
        return [Measure(usable, values[variable], x, is_total)]

    def domains(
        self, by: Sequence[str], usable: Mask | None = None, standard: pd.DataFrame | None = None
    ) -> Domains:
        """Of the `usable` rows or else of all respondents, whatever the conditions."""
        standard = None if standard is None else standard_table(standard, self.data)
        usable = self._respondents if usable is None else usable
        return form_domains(self._coded, usable, by=by, standard=standard)

    def _require_population_weight(self) -> None:
        if self.normalised:
            raise InputError(
                f"The weight '{self.weight_name}' is normalised, so it gives no totals. Use a "
                "weight that is not normalised, or ask for a mean or a proportion."
            )

    def _is_counted(self, variable: str, categorical: bool) -> bool:
        return not is_condition(self.data, variable) and (
            categorical or is_category(column(self.data, variable))
        )

    def _usable_categories(self, variable: str) -> Mask:
        values = column(self._coded, variable)
        check_grouping(values if self.within is None else values[self.within])
        return self._usable({variable: known(values)})

    def _levels(self, variable: str, rows: Integers) -> Categories:
        """Every level in the data, so that one that the `rows` lack is shown as 0."""
        values = column(self._coded, variable)
        present = known(values) & (self.design.weights != 0)
        present[rows] = True
        found = levels_of(values[present])
        if len(found.labels) > MOST_LEVELS:
            raise InputError(
                f"'{variable}' has {counted(len(found.labels), 'different value')}. Ask for its "
                f"mean, or give a condition such as '{variable} >= "
                f"{found.labels[len(found.labels) // 2]}'."
            )
        codes = np.full(len(values), -1, dtype=np.intp)
        codes[present] = found.codes
        return Categories(codes, found.labels)

    def _by_level(self, variable: str, statistic: str, breakdown: Breakdown) -> pd.DataFrame:
        estimator = self._estimator(self._usable_categories(variable), breakdown)
        found = self._levels(variable, estimator.domains.rows)
        codes = found.codes[estimator.domains.rows]
        base = np.ones(len(codes)) if statistic == "proportion" else None
        with each_warning_once():
            parts = [
                estimator.estimate((codes == code).astype(float), base).assign(level=level)
                for code, level in enumerate(found.labels)
            ]
        table = pd.concat(parts).sort_index(kind="stable")
        return self._finish(estimator, table, statistic, breakdown)

    def _marked(self, given: pd.Series) -> Mask:
        """A Series is matched by its index, since a weights folder has its own order of rows."""
        if not isinstance(given, pd.Series) or not pd.api.types.is_bool_dtype(given):
            raise InputError("A condition is text, or a Series of true and false.")
        rows = self.data.index
        if not given.index.equals(rows):
            if not given.index.is_unique or not (rows.isin(given.index) | (rows == NO_ROW)).all():
                raise InputError("A Series of true and false needs the index of the data.")
            given = given.astype("boolean").reindex(rows)
        return given.fillna(False).to_numpy(dtype=bool)

    @cached_property
    def _coded(self) -> pd.DataFrame:
        """The data for categories, among which a declared-missing code can be."""
        if not self.with_codes:
            return self.data
        return self.data.assign(
            **{name: with_missing_codes(self.data[name]) for name in self.with_codes}
        )

    def _measure(self, name: str) -> Floats:
        if not is_condition(self.data, name):
            warn_of_codes(column(self.data, name), "If they are categories, ask for proportions.")
        return measure(self.data, name, self.within)

    def _known(self, name: str) -> Mask:
        if is_condition(self.data, name):
            return ~np.isnan(measure(self.data, name, self.within))
        return known(column(self._coded, name))

    @cached_property
    def _respondents(self) -> Mask:
        respondents: Mask = self.design.weights != 0
        if isinstance(self.design, Replicated):
            unweighted = np.flatnonzero(~respondents)
            respondents[unweighted] = self.design.replicates.rows(unweighted).any(axis=1)
        return respondents

    @property
    def respondent_count(self) -> int:
        """Count the rows that have a weight and meet the conditions, even with missing values."""
        within = True if self.within is None else self.within
        return int(np.count_nonzero(self._respondents & within))

    def _usable(self, present: dict[str, Mask]) -> Mask:
        """The respondents in the domain who have every variable."""
        respondents = self._respondents if self.within is None else self._respondents & self.within
        usable, count = respondents, int(np.count_nonzero(respondents))
        for name, has in present.items():
            if count and not (respondents & has).any():
                raise InputError(f"No row is left: '{name}' is missing in every row.")
            usable = usable & has
            if (lacking := int(np.count_nonzero(respondents & ~has))) > count / 2:
                warn(
                    f"'{name}' is missing for {lacking:,} of this weight's "
                    f"{counted(count, 'respondent')}. If it was measured on a subsample, it needs "
                    "that subsample's weight."
                )
        return np.asarray(usable)

    def _estimator(self, usable: Mask, breakdown: Breakdown) -> Estimator:
        page = breakdown.get("standardize")
        domains = form_domains(
            self._coded,
            usable,
            by=listed(breakdown.get("by")),
            standard=None if page is None else standard_table(page, self.data),
            difference=breakdown.get("difference"),
        )
        return Estimator(self.design, domains)

    def _prepare(self, names: list[str], breakdown: Breakdown) -> tuple[Estimator, list[Floats]]:
        values = [self._measure(name) for name in names]
        present = {name: ~np.isnan(each) for name, each in zip(names, values, strict=True)}
        estimator = self._estimator(self._usable(present), breakdown)
        return estimator, [each[estimator.domains.rows] for each in values]

    def _finish(
        self, estimator: Estimator, table: pd.DataFrame, statistic: str, breakdown: Breakdown
    ) -> pd.DataFrame:
        if unknown := sorted(breakdown.keys() - Breakdown.__annotations__.keys()):
            raise TypeError(f"{statistic}() got an unexpected keyword argument '{unknown[0]}'")
        compared, smooth = breakdown.get("difference") is not None, breakdown.get("smooth")
        level = breakdown.get("level", USUAL_LEVEL)
        if compared:
            table = intervals.with_p_value(intervals.with_t_interval(table, level))
        elif statistic == "proportion":
            table = intervals.with_korn_graubard(table, level)
        else:
            table = intervals.with_t_interval(table, level)
        if smooth == "deff":
            table = smoothing.by_average_design_effect(table)
        elif smooth == "gvf" and not compared and statistic in ("total", "proportion"):
            table = smoothing.by_variance_function(table, proportions=statistic == "proportion")
        elif smooth == "gvf":
            raise InputError("A variance function is fitted to totals or proportions.")
        elif smooth is not None:
            raise InputError(f"There is no smoothing '{smooth}'. {suggest(smooth, SMOOTHERS)}")
        return shown(estimator.domains, table)
