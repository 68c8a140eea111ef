from django import forms
from django.utils.translation import gettext_lazy as _

from surveyops.common.forms import VersionedForm


class VarianceForm(VersionedForm):
    method = forms.ChoiceField(
        label=_("Replication method"),
        choices=[
            ("fay", _("Fay's balanced half-samples")),
            ("brr", _("Balanced half-samples (BRR)")),
            ("jkn", _("Stratified jackknife (JKn)")),
        ],
    )
    rho = forms.FloatField(
        label=_("Fay's coefficient"), required=False, min_value=0, max_value=0.99
    )

    def clean(self) -> None:
        if self.cleaned_data.get("method") != "fay":
            self.cleaned_data["rho"] = None
        elif self.cleaned_data.get("rho", 0) is None:
            self.add_error("rho", _("Fay's method needs a coefficient, such as 0.3."))
