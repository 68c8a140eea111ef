"""The look of forms, and how a service's refusal gets back onto one."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from django import forms
from django.forms.utils import flatatt
from django.utils import timezone
from django.utils.html import format_html, format_html_join
from django.utils.safestring import SafeString
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from surveyops.common.errors import Forbidden, StaleEdit
from surveyops.common.languages.retelling import retold
from tabular import InputError


def zone_note() -> str:
    return _("Time zone: %(zone)s.") % {"zone": timezone.get_current_timezone_name()}


class StyledField(forms.BoundField):
    def __init__(self, form: forms.BaseForm, field: forms.Field, name: str) -> None:
        super().__init__(form, field, name)
        if isinstance(field, forms.DateTimeField):
            self.help_text = f"{self.help_text} {zone_note()}".strip()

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

    def show_refusal(self, refusal: InputError) -> bool:
        """Whether the form has shown a refusal in a way of its own."""
        return False


class VersionedForm(Form):
    """A form that names the version of the record that it replaces."""

    version = forms.IntegerField(widget=forms.HiddenInput)


class CodeField(forms.SlugField):
    """Django's own refusal speaks of a "slug"."""

    default_error_messages = {  # noqa: RUF012
        "invalid": gettext_lazy(
            "Use only letters, digits, hyphens and underscores, with no spaces."
        )
    }


class Select(forms.Select):
    """For thousands of plain choices, since Django renders a template for each."""

    def render(self, name: str, value: Any, attrs: Any = None, renderer: Any = None) -> SafeString:
        chosen = self.format_value(value) or [""]
        choices: Any = self.choices
        options = format_html_join(
            "",
            '<option value="{}"{}>{}</option>',
            ((key, " selected" * (str(key) in chosen), label) for key, label in choices),
        )
        given = flatatt(self.build_attrs(self.attrs, attrs))
        return format_html('<select name="{}"{}>{}</select>', name, given, options)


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
    if isinstance(form, Form) and form.show_refusal(refusal):
        return
    form.add_error(None, retold(refusal))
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
