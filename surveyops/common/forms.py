"""The look of forms, and how a service's refusal gets back onto one."""

import base64
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import pandas as pd
from django import forms
from django.core import signing
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from surveyops.common.errors import Forbidden, Refusal, StaleEdit
from tabular import InputError, read_table

# Packed, a file must fit in a form's data.
MOST_PACKED_BYTES = 2_000_000


class StyledField(forms.BoundField):
    def build_widget_attrs(
        self, attrs: dict[str, Any], widget: forms.Widget | None = None
    ) -> dict[str, Any]:
        attrs = super().build_widget_attrs(attrs, widget)
        if self.widget_type in ("checkbox", "radioselect", "checkboxselectmultiple"):
            return attrs
        style = "form-select" if self.widget_type == "select" else "form-control"
        return {**attrs, "class": f"{style} is-invalid" if self.errors else style}


class Form(forms.Form):
    bound_field_class = StyledField
    template_name = "forms/form.html"


class VersionedForm(Form):
    """A form that names the version of the record that it replaces."""

    version = forms.IntegerField(widget=forms.HiddenInput)


class UploadForm(Form):
    """A table with a preview. The file travels in the page until it is confirmed."""

    file = forms.FileField(label=gettext_lazy("File"), required=False)
    packed = forms.CharField(widget=forms.HiddenInput, required=False)

    def table(self) -> pd.DataFrame:
        """The file just chosen, or else the one that was previewed."""
        self.data = data = dict(self.data.items())
        if upload := self.cleaned_data["file"]:
            content = upload.read()
            packed = signing.dumps(base64.b64encode(content).decode(), compress=True)
            if len(packed) > MOST_PACKED_BYTES:
                raise Refusal(_("This file is too large for a preview. Split it."))
            data["packed"] = packed
            return read_table(content, name=upload.name)
        try:
            return read_table(base64.b64decode(signing.loads(self.cleaned_data["packed"])))
        except signing.BadSignature:
            raise Refusal(_("Choose a file.")) from None


class LinesField(forms.CharField):
    """A list of texts, one on each line."""

    widget = forms.Textarea({"rows": 4})

    def to_python(self, value: Any) -> Any:
        lines = (super().to_python(value) or "").splitlines()
        return [line.strip() for line in lines if line.strip()]

    def prepare_value(self, value: Any) -> Any:
        return "\n".join(value) if isinstance(value, list) else value


def show_refusal(form: forms.BaseForm, refusal: InputError) -> None:
    """Put a refusal on a form that keeps what was typed."""
    form.add_error(None, str(refusal))
    if isinstance(refusal, StaleEdit):
        # The user has now seen both versions, so saving again is a considered choice.
        data: Any = form.data
        form.data = data = data.copy()
        data[form.add_prefix("version")] = str(refusal.version)
        form.add_error(None, _("What you typed is kept below. Save again to apply it anyway."))


@contextmanager
def refusals_on(form: forms.BaseForm) -> Iterator[None]:
    try:
        yield
    except Forbidden:
        raise
    except InputError as refusal:
        show_refusal(form, refusal)
