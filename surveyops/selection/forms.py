from django import forms
from django.utils.translation import gettext_lazy as _

from surveyops.common.forms import Form


class VoidForm(Form):
    reason = forms.CharField(label=_("Reason for voiding"), max_length=500)
