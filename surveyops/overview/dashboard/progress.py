"""A stage's completes over time, and the funnel from released to completed."""

from dataclasses import dataclass
from functools import partial

from django.db.models import Count, QuerySet
from django.utils.translation import gettext as _

from surveyops.common.charts.bars import Bar, Funnel
from surveyops.common.charts.lines import LineChart, running_totals
from surveyops.common.charts.parts import Row, number, percent
from surveyops.design import Stage
from surveyops.fieldwork.caseload import Caseload
from surveyops.monitoring import tallies
from surveyops.overview.dashboard.forecast import Forecast, forecast
from surveyops.overview.dashboard.standing import Standing
from surveyops.overview.dashboard.targets import Target, target_of
from surveyops.selection.models import Location


@dataclass(frozen=True)
class Progress:
    """There is no `chart` before the first complete, and no `forecast` once the work is done."""

    completed: int
    response_rate: str
    target: Target
    forecast: Forecast | None
    chart: LineChart | None
    not_followed_up: int

    @property
    def share(self) -> str:
        return percent(self.completed / self.target.count if self.target.count else None)


def progress_of(standing: Standing, stage: Stage) -> Progress:
    days, today = standing.completed_each_day(stage), standing.study.day_of()
    target, tally = target_of(standing, stage), standing.tally(stage)
    ahead, chart = None, None
    if standing.count("open") or standing.waiting:
        ahead = forecast(days, today=today, more=target.more, target=target.count)
    if days:
        chart = running_totals(
            _("Completed so far: %s") % stage.label,
            [(_("Completed"), days)],
            until=today if ahead else None,
            level=(_("Target"), target.count) if target.count else None,
            projection=(ahead.day, ahead.count) if ahead and ahead.day else None,
        )
    [rate] = tallies.response_rates([tally])
    return Progress(tally.completed, percent(rate, 1), target, ahead, chart, tally.not_followed_up)


def funnels_of(standing: Standing) -> list[Funnel]:
    """One of dwellings and one of persons, as far as the study has them."""
    design, load, released = standing.design, standing.load, standing.count("cases")
    tried = standing.kept("tried", partial(_tried, standing))
    first = [(_("Released"), released), (_("Tried"), sum(tried.values()))]
    completed = _("%s completed")
    stages = [
        (completed % stage.label, standing.tally(stage).completed) for stage in design.person_stages
    ]
    if load.of_persons:
        return [_funnel(_("Persons"), _("Share of the released"), [*first, *stages])]
    screener = standing.tally(design.screener)
    first += [
        (_("With an outcome"), screener.ended),
        (completed % design.screener.label, screener.completed),
    ]
    funnels = [_funnel(_("Dwellings"), _("Share of the released"), first)]
    if stages and (selected := sum(standing.kept("selected", partial(_selected, load)).values())):
        steps = [(_("Selected"), selected), *stages]
        funnels.append(_funnel(_("Persons"), _("Share of the selected"), steps))
    return funnels


def _tried(standing: Standing, locations: QuerySet[Location]) -> dict[int, int]:
    cases = standing.cases_in(locations).filter(standing.load.tried())
    return dict(cases.values_list(standing.load.location).annotate(Count("pk")))


def _selected(load: Caseload, locations: QuerySet[Location]) -> dict[int, int]:
    persons = tallies.persons_of(load).filter(location__in=locations).order_by()
    return dict(persons.values_list("location").annotate(Count("pk")))


def _funnel(unit: str, share: str, steps: list[tuple[str, int]]) -> Funnel:
    whole = steps[0][1]
    bars = [
        Bar(Row(label, [number(count), percent(count / whole)]), [count / whole], number(count))
        for label, count in steps
    ]
    return Funnel(unit, [_("Step"), unit, share], bars)
