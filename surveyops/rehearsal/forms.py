from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from surveyops.common.forms import Form
from surveyops.rehearsal.services import FULL, OWN_FRAME, SMALL
from surveyops.rehearsal.summary import FEWEST_RUNS, MOST_RUNS
from surveyops.studies.models import Study


class RehearsalForm(Form):
    label = forms.CharField(label=_("Label"), max_length=100, initial=_("The study's design"))
    population = forms.ChoiceField(label=_("Population"))
    households = forms.FileField(
        label=_("Real households, to fill the study's frame"),
        required=False,
        help_text=_("A row for each person, with a column 'household' and one for each attribute."),
    )
    study_file = forms.FileField(
        label=_("Another design"),
        required=False,
        help_text=_("A study file to rehearse in place of this study's. The study is not changed."),
    )
    runs = forms.IntegerField(
        label=_("Runs"), min_value=FEWEST_RUNS, max_value=MOST_RUNS, initial=200
    )
    seed = forms.IntegerField(label=_("Seed"), min_value=0, max_value=2**31 - 1, initial=1)
    base_only = forms.BooleanField(
        label=_("Check base weights only, with full response and coverage"), required=False
    )

    def __init__(self, *args: Any, study: Study) -> None:
        super().__init__(*args)
        choices = [(SMALL, _("Synthetic, scaled down")), (FULL, _("Synthetic, at full size"))]
        if study.design.frame_kind == "areas":
            choices.append((OWN_FRAME, _("The study's frame")))
        else:
            del self.fields["households"]
        self.fields["population"].choices = choices  # type: ignore[attr-defined]
