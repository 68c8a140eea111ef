"""Choosing what a nonresponse analysis compares."""

import csv
import io
import re
from collections.abc import Mapping
from typing import Any
from urllib.parse import quote_plus

import pandas as pd
from django import forms
from django.utils.translation import gettext_lazy as _

from surveyops.common.errors import Refusal
from surveyops.common.forms import Form
from surveyops.weights.nonresponse import Offer
from tabular.reading import read_file
from tabular.spelling import name_key
from weighting.nonresponse.benchmarks import COLUMNS, read_benchmarks

# They travel in the page's address, so that an analysis can be bookmarked.
LONGEST_BENCHMARKS, LARGEST_FILE = 2500, 5_000_000
DECIMAL_COMMA = re.compile(r", \d+,\d")
TOO_MANY = _("That is too many benchmarks for one analysis. Use about 50 or fewer.")


class AnalysisForm(Form):
    stage = forms.CharField(widget=forms.HiddenInput)
    variables = forms.MultipleChoiceField(
        label=_("Compare respondents with the full sample on"),
        widget=forms.CheckboxSelectMultiple,
        error_messages={"required": _("Tick at least one variable.")},
    )
    outcomes = forms.MultipleChoiceField(
        label=_("Outcomes, which only respondents have"),
        required=False,
        widget=forms.CheckboxSelectMultiple,
    )
    benchmarks = forms.CharField(
        label=_("Outside benchmarks"),
        required=False,
        widget=forms.Textarea({"rows": 3}),
        help_text=_(
            "One on each line: the variable's name, the category, and its share, such as "
            "“sex, female, 51%”. For a mean, leave the category empty: “age, , 38.5”. A standard "
            "error and a source may follow."
        ),
    )

    def __init__(self, data: Any, *, offer: Offer, labels: Mapping[str, str]) -> None:
        super().__init__(data)
        # A name comes before a label that is spelled alike.
        self.names = {name_key(label): name for name, label in labels.items()}
        self.names |= {name_key(name): name for name in labels}
        for key, names in (("variables", offer.variables), ("outcomes", offer.outcomes)):
            choices = [(name, f"{labels.get(name, name)} ({name})") for name in names]
            self.fields[key].choices = choices  # type: ignore[attr-defined]
        if not offer.outcomes:
            del self.fields["outcomes"]

    def clean_benchmarks(self) -> pd.DataFrame | None:
        typed = self.cleaned_data["benchmarks"]
        if len(quote_plus(typed)) > LONGEST_BENCHMARKS:
            raise forms.ValidationError(TOO_MANY)
        rows = {}
        for number, line in enumerate(typed.splitlines(), start=1):
            # A row that is pasted from a spreadsheet has tabs.
            mark = "\t" if "\t" in line else ","
            cells = next(csv.reader([line], delimiter=mark, skipinitialspace=True), [])
            # In “age, , 38,5” the 5 would pass for a standard error.
            if mark == "," and DECIMAL_COMMA.search(line):
                message = _("Line %(number)s: write decimals with a point, such as 38.5.")
                raise forms.ValidationError(message % {"number": number})
            if any(cells) and not 3 <= len(cells) <= len(COLUMNS):
                message = _(
                    "Line %(number)s needs a variable, a category and a value, with commas between."
                )
                raise forms.ValidationError(message % {"number": number})
            if any(cells):
                cells[0] = self.names.get(name_key(cells[0]), cells[0])
                rows[number] = dict(zip(COLUMNS, cells, strict=False))
        return pd.DataFrame(list(rows.values()), list(rows), dtype="str") if rows else None


class BenchmarkFileForm(Form):
    file = forms.FileField(
        label=_("Or take benchmarks from a file"),
        help_text=_(
            "A table with the columns variable, level and value. It may have se and source."
        ),
    )

    def as_typed(self) -> str:
        """The file's benchmarks, as the lines that a user would type."""
        file, text = self.cleaned_data["file"], io.StringIO()
        if file.size <= LARGEST_FILE:
            table = read_file(file.read(), name=file.name).table_with_warnings()
            csv.writer(text, lineterminator="\n").writerows(
                (e.variable, e.level, f"{e.value:.15g}", f"{e.se:.15g}" if e.se else "", e.source)
                for e in read_benchmarks(table)
            )
        if not 0 < len(quote_plus(text.getvalue())) <= LONGEST_BENCHMARKS:
            raise Refusal(str(TOO_MANY), reason="too_many_benchmarks")
        return text.getvalue()
