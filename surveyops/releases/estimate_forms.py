"""The analyst's forms."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import pandas as pd
from django import forms
from django.utils.translation import gettext_lazy as _

from surveyops.common.errors import Refusal
from surveyops.common.forms import Form
from surveyops.common.number_fields import NumberField, NumbersField, PercentField
from surveyops.releases.forms import ticks
from surveyops.releases.guide import choices_in
from surveyops.releases.models import Measurements, Release
from tabular import InputError, read_table
from tabular.errors import NoColumn
from weighting.estimation.intervals import USUAL_LEVEL
from weighting.estimation.question import TAKES, Question
from weighting.estimation.regression import AS_CATEGORIES
from weighting.estimation.variables import amounts_if_numeric

STATISTICS = {
    "mean": _("Mean"),
    "proportion": _("Proportion"),
    "total": _("Total"),
    "ratio": _("Ratio"),
    "quantile": _("Quantile"),
    "linear": _("Linear regression"),
    "logistic": _("Logistic regression"),
}
SMOOTHERS = {
    "": _("No smoothing"),
    "deff": _("By the average design effect"),
    "gvf": _("By a fitted variance function"),
}
R_FUNCTIONS = {"mean": "svymean", "proportion": "svymean", "total": "svytotal"}
FURTHER = ("difference", "first", "second", "standard", "smooth")


def _text(label: Any, help_text: Any = "", rows: int = 0) -> forms.CharField:
    widget = forms.Textarea({"rows": rows}) if rows else forms.TextInput
    return forms.CharField(label=label, help_text=help_text, widget=widget, required=False)


def _choice(label: Any) -> forms.ChoiceField:
    return forms.ChoiceField(label=label, required=False)


def _with_label(name: str, label: str) -> str:
    return name if label.casefold() == name.casefold() else f"{label} ({name})"


def _are_words(labels: Sequence[str]) -> bool:
    return bool(labels) and amounts_if_numeric(pd.Series(labels, dtype="str")) is None


def confidence_level(percent: float | None) -> float:
    if percent is None:
        return USUAL_LEVEL
    if not 50 <= percent < 100:
        raise forms.ValidationError(_("Enter 50 or more, and less than 100, such as 90."))
    return float(f"{percent / 100:.12g}")


class SharesField(NumbersField):
    def __init__(self, **options: Any) -> None:
        super().__init__(NumberField(at_least=0, at_most=1), required=False, **options)

    def to_python(self, value: Any) -> list[float | None]:
        # Also as the command takes them: 0.25 0.5, or 0.25,0.5.
        return super().to_python(re.sub(r"(?<=\d)(?:,?\s+|,(?=\d?\.))", ";", value or ""))


class MeasurementsForm(Form):
    file = forms.FileField(
        label=_("File"), help_text=_("CSV, Excel, Parquet, SAS, Stata, SPSS or dBASE.")
    )
    id_column = forms.CharField(label=_("Its column of ids"))


class QuestionForm(Form):
    statistic = forms.ChoiceField(
        label=_("Statistic"), choices=STATISTICS | {"mean": _("Mean or proportions")}
    )
    variable = forms.CharField(
        label=_("Variable"),
        help_text=_("A column, or a condition such as bmi >= 30."),
        widget=forms.TextInput({"list": "columns", "autocomplete": "off"}),
    )
    count_codes = forms.BooleanField(label=_("Its numbers are codes: count each"), required=False)
    denominator = _choice(_("Divided by"))
    at = SharesField(
        label=_("At the share"),
        help_text=_("0.5 is the median. For several, write 0.25; 0.5; 0.75."),
        initial=[0.5],
    )
    predictors = ticks(_("Predictors"), ())
    categorical = ticks(_("Predictors whose numbers are codes"), ())
    by = _choice(_("By"))
    and_by = _choice(_("And by"))
    where = _text(
        _("Only where"), _("One condition a line, such as age >= 20, or region in 1,2."), rows=2
    )
    stage = _choice(_("Weight"))
    level = PercentField(label=_("Confidence level (%)"), required=False)
    difference = _choice(_("Difference by"))
    first = _text(_("Its value"))
    second = _text(_("Minus the value"))
    standard = _text(
        _("Standard population"),
        _("A header such as age,total and then a line for each group, such as 20-39,77670."),
        rows=4,
    )
    smooth = forms.ChoiceField(label=_("Smooth standard errors"), choices=SMOOTHERS, required=False)

    def __init__(self, data: Any, *, release: Release, own: Measurements | None) -> None:
        stages = [stage["name"] for stage in release.summary["stages"]]
        super().__init__(data)
        self.labels = {each["name"]: each["label"] for each in release.summary["variables"]}
        self.columns = list(dict.fromkeys([*(own.columns if own else []), *self.labels]))
        answers = [each for each in release.summary["variables"] if "choices" in each]
        levels = choices_in(release.study.design, release.summary)
        self.coded = {each["name"] for each in answers if each["has_codes"]}
        self.worded = {name for name in self.labels if _are_words(levels[name])}
        fields: dict[str, Any] = self.fields
        fields["stage"].choices = [("", _("Choose it for me")), *((name, name) for name in stages)]
        # Results and conditions use the names, so those stay in view.
        self.labelled = [(x, _with_label(x, self.labels.get(x, x))) for x in self.columns]
        fields["predictors"].choices = fields["categorical"].choices = self.labelled
        for name in ("denominator", "by", "and_by", "difference"):
            fields[name].choices = [("", "—"), *self.labelled]
        fields["level"].widget.attrs["placeholder"] = f"{100 * USUAL_LEVEL:g}"
        self.main = [field for field in self if field.name not in FURTHER]
        self.further = [self[name] for name in FURTHER]

    def clean_level(self) -> float:
        return confidence_level(self.cleaned_data["level"])

    @property
    def goes_further(self) -> bool:
        return any(self.data.get(name) for name in FURTHER)

    def question(self) -> tuple[Question, pd.DataFrame | None]:
        """With its standard population. Fields that the statistic hides are passed over."""
        typed = self.cleaned_data
        if typed["statistic"] == "mean" and typed["variable"] in self.worded | self.coded:
            typed["statistic"] = "proportion"
        takes = TAKES[typed["statistic"]]
        compared = [typed[name] for name in ("difference", "first", "second")]
        if "difference" in takes and any(compared) and not all(compared):
            raise Refusal(
                _("A difference needs a variable and two of its values."),
                reason="difference_incomplete",
            )
        shares = typed["at"][0] if len(typed["at"]) == 1 else typed["at"] or ""
        asked = typed | {"difference": compared if all(compared) else "", "at": shares}
        counts_codes = typed["count_codes"] or typed["variable"] in self.coded
        if typed["statistic"] == "total" and counts_codes:
            takes, asked["categorical"] = (*takes, "categorical"), [typed["variable"]]
        question = Question.from_dict(
            {
                "statistic": typed["statistic"],
                "variable": typed["variable"],
                "level": typed["level"],
                "by": [name for name in (typed["by"], typed["and_by"]) if name],
                "where": [line for line in typed["where"].splitlines() if line.strip()],
                **{name: asked[name] for name in takes if asked[name] != ""},
            }
        )
        if not typed["standard"] or "difference" not in takes:
            return question, None
        return question, read_table(typed["standard"].encode(), name=str(self["standard"].label))

    def in_its_words(self, message: str) -> str:
        """Advice for the command names an option, where the page has a field."""
        advice = _('To compare its categories, tick it under "%(field)s".')
        return message.replace(AS_CATEGORIES, advice % {"field": self["categorical"].label})

    @contextmanager
    def refusing_in_its_words(self, *, file_erased: bool = False) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            if file_erased and isinstance(error, NoColumn):
                message = _(
                    "%(name)s is not in the data release. If it was in your own file, it went "
                    "when the study's personal details were erased."
                )
                named = {"name": f"'{error.name}'"}
                raise Refusal(message % named, reason="own_file_erased") from error
            if AS_CATEGORIES not in str(error):
                raise
            raise Refusal(
                self.in_its_words(str(error)), reason="variable_is_categorical"
            ) from error

    def in_r(self, question: Question, stage: str) -> str:
        """The same estimate from the release's download, if the question is a plain one."""
        function = R_FUNCTIONS.get(question.statistic)
        plain = not (question.where or self.goes_further)
        if not (function and plain and {question.variable, *question.by} <= self.labels.keys()):
            return ""
        term, design = question.variable, f'designs[["{stage}"]]'
        if (question.statistic == "proportion" or question.categorical) and term not in self.worded:
            term = f"factor({term})"
        call = f"{function}(~{term}, {design}, na.rm = TRUE)"
        if question.by:
            call = f"svyby(~{term}, ~{' + '.join(question.by)}, {design}, {function}, na.rm = TRUE)"
        return f'source("load.R")\n{call}'
