from typing import Any

import pandas as pd
from django import forms
from django.db.models import QuerySet
from django.utils.translation import gettext_lazy as _

from surveyops.common.forms import Form
from surveyops.design import SCREENER, Stage
from surveyops.fieldwork.kept import Kept
from surveyops.fieldwork.visit_forms import choice_filter
from surveyops.monitoring.rates import RESPONSES
from surveyops.monitoring.totals import as_table, totals_of, usernames
from surveyops.roles.access import StudyRequest
from surveyops.selection.models import Location
from surveyops.selection.queries import locations_for
from weighting.nonresponse.steering import FEWEST

BREAKDOWNS = {
    "location": _("Location"),
    "interviewer": _("Interviewer"),
    "domain": _("Domain"),
    "sample": _("Sample"),
}


def _option(label: Any, *choices: tuple[str, Any]) -> forms.Field:
    return forms.ChoiceField(label=label, choices=choices, required=False)


class PlaceFilter(Form):
    """A filter that cannot be read matches nothing, so no table is mistaken for a filtered one."""

    def __init__(self, request: StudyRequest) -> None:
        super().__init__(request.GET)
        self.study = request.study
        mine = locations_for(request.user, request.study)
        self.own, self.lost = mine.filter(lost_at=None), mine.exclude(lost_at=None)
        self.codes = dict(self.own.values_list("pk", "code"))
        self.fields["location"] = choice_filter(
            _("Location"), ((x, x) for x in self.codes.values())
        )

    def given(self, name: str) -> str:
        return str(self.cleaned_data.get(name, "")) if self.is_valid() else ""

    def locations(self) -> QuerySet[Location]:
        if not self.is_valid():
            return self.own.none()
        return self.own.filter(code=code) if (code := self.given("location")) else self.own


class RecordFilter(PlaceFilter):
    """Make it inside `one_moment`."""

    by = _option(_("Break down by"))

    def __init__(self, request: StudyRequest) -> None:
        super().__init__(request)
        design = self.study.design
        known = {"domain": design.domains, "sample": design.samples.labels}
        offered = (each for each in BREAKDOWNS.items() if known.get(each[0], True))
        self.fields["by"] = _option(_("Break down by"), ("", _("Stage alone")), *offered)
        self.totals = totals_of(Kept(self.study, self.codes), weighted=self.is_weighted())
        self.names = usernames({each.interviewer for own in self.totals.values() for each in own})
        names = sorted(filter(None, self.names.values()))
        self.fields["interviewer"] = choice_filter(_("Interviewer"), ((n, n) for n in names))
        domains = ((each.name, each.name) for each in design.domains)
        if design.domains:
            self.fields["domain"] = choice_filter(_("Domain"), domains)
        stages = ((each.name, each.label) for each in design.stages)
        self.fields["stage"] = choice_filter(_("Stage"), stages)

    def is_weighted(self) -> bool:
        return False

    def records(self) -> pd.DataFrame:
        """Of every stage, since cumulated rates need the earlier ones. Screeners have no domain."""
        codes, chosen = self.codes if self.is_valid() else {}, self.given("location")
        codes = {pk: code for pk, code in codes.items() if chosen in ("", code)}
        records = as_table(self.totals, codes, self.names)
        for name in ("interviewer", "domain"):
            if value := self.given(name):
                shared = (records["stage"] == SCREENER) & (name == "domain")
                records = records[(records[name] == value) | shared]
        return records

    def of_stage(self, rows: pd.DataFrame) -> pd.DataFrame:
        stage = self.given("stage")
        return rows[rows["stage"] == stage] if stage and len(rows) else rows


class RateFilter(RecordFilter):
    show = _option(
        _("Rates"),
        ("", _("Response")),
        ("refusal", _("Refusal")),
        ("contact", _("Contact")),
        ("cooperation", _("Cooperation")),
        ("classes", _("Totals by class")),
    )
    weights = _option(_("Weights"), ("", _("Unweighted")), ("base", _("Base weights")))
    span = _option(_("Span"), ("", _("Each stage")), ("cumulated", _("Cumulated")))
    unfinished = _option(_("Unfinished cases"), ("", _("As they stand")), ("omit", _("Left out")))

    def is_weighted(self) -> bool:
        return self.data.get("weights") == "base"


class SteeringFilter(PlaceFilter):
    """A location narrows the list of cases. Groups are still compared in all of the user's."""

    def __init__(self, request: StudyRequest) -> None:
        super().__init__(request)
        stages = [(each.name, each.label) for each in self.study.design.worked_stages]
        self.fields["stage"] = forms.ChoiceField(
            label=_("Stage"), choices=[("", _("With most open cases")), *stages], required=False
        )

    def stage(self, records: pd.DataFrame) -> Stage:
        design = self.study.design
        if name := self.given("stage"):
            return design.any_stage(name)
        waiting = records["stage"][records["ended_on"].isna()].value_counts()
        done = records["stage"][records["aapor"].isin(RESPONSES)].value_counts()
        begun = [each for each in design.worked_stages if done.get(each.name, 0) >= FEWEST]
        return max(begun or design.worked_stages, key=lambda each: waiting.get(each.name, 0))
