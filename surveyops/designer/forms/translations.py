"""Forms for a design's labels in another language."""

from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from surveyops.common.checksums import checksum
from surveyops.common.forms import Form, VersionedForm
from surveyops.design.editing import updated
from surveyops.design.study_file import StudyFile
from surveyops.design.translations import LabelPath, Translation, language_code, written

HEADINGS = {
    "attributes": _("Attributes and their choices"),
    "choices": _("Attributes and their choices"),
    "stages": _("Stages and dispositions"),
    "dispositions": _("Stages and dispositions"),
    "contact_results": _("Contact results"),
    "subsamples": _("Samples and subsamples"),
    "sessions": _("Sessions"),
    "exclusions": _("People who are not selected"),
}


class LanguageForm(Form):
    language = forms.CharField(
        label=_("Language code"), help_text=_("Such as es, fr, ar or pt-br.")
    )

    def clean_language(self) -> str:
        try:
            return language_code(self.cleaned_data["language"])
        except ValueError as fault:
            raise forms.ValidationError(str(fault)) from None


def field_name(path: LabelPath) -> str:
    """Not by position, which an amendment in another tab could shift."""
    return f"text-{checksum(list(path))[:16]}"


class TranslationForm(VersionedForm):
    def __init__(self, data: Any, *, design: StudyFile, language: str, version: int) -> None:
        super().__init__(data, initial={"version": version})
        self.design, self.language = design, language
        self.saved = design.texts_in(language)
        for path, label in design.labels.items():
            self.fields[field_name(path)] = forms.CharField(
                label=label,
                label_suffix="",
                required=False,
                initial=self.saved.get(path),
                widget=forms.TextInput({"lang": language, "dir": "auto"}),
            )

    @property
    def rows(self) -> list[dict[str, Any]]:
        return [
            {"heading": HEADINGS[path[0]], "inner": len(path) > 2, "field": self[field_name(path)]}
            for path in self.design.labels
        ]

    def edited(self) -> StudyFile:
        """A label that the page did not show keeps its text. With no text, the language goes."""
        texts = {
            path: self.cleaned_data[name] if name in self.data else self.saved.get(path)
            for path in self.design.labels
            for name in [field_name(path)]
        }
        given = {path: text for path, text in texts.items() if text}
        tables = {each.language: each.to_dict() for each in self.design.translations}
        tables[self.language] = written(self.language, given) if given else {}
        if given:
            # Checked alone first, so that a fault is not named by its place in the file.
            Translation.from_dict(tables[self.language])
        kept = [table for table in tables.values() if table]
        return StudyFile.from_dict(updated(self.design.to_dict(), {"translation": kept}))
