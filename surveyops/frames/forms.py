from collections.abc import Sequence
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from surveyops.accounts.models import User
from surveyops.common.forms import Form
from surveyops.files.models import StoredFile
from surveyops.frames import services
from surveyops.frames.area_frame import FrameColumns
from surveyops.studies.models import Study

LEVELS = {
    "psu": (_("PSU"), _("The primary sampling unit that each row lies in.")),
    "stratum": (_("Stratum"), _("Optional. PSUs are drawn separately in each.")),
    "boundary": (_("Segment boundary"), _("Optional. An area that no segment may cross.")),
    "neighbourhood": (_("Neighbourhood"), _("Optional. Segments stay within one if they can.")),
}


class UploadForm(Form):
    file = forms.FileField(label=_("File"), help_text=_("CSV, Excel or Parquet."))

    def save(self, *, actor: User, study: Study) -> StoredFile:
        file = self.cleaned_data["file"]
        return services.upload(actor=actor, study=study, name=file.name, content=file.read())


class ColumnsForm(Form):
    id = forms.ChoiceField(label=_("Identifier"), help_text=_("Different in every row."))
    size = forms.ChoiceField(
        label=_("Measure of size"), help_text=_("Such as people or households.")
    )

    def __init__(self, data: Any, *, names: Sequence[str]) -> None:
        super().__init__(data)
        for level, (label, explanation) in LEVELS.items():
            self.fields[level] = forms.ChoiceField(
                label=label, help_text=explanation, required=level == "psu"
            )
            self.fields[f"{level}_length"] = forms.IntegerField(
                label=_("%(level)s: first characters only") % {"level": label},
                min_value=1,
                required=False,
            )
        for field in self.fields.values():
            if isinstance(field, forms.ChoiceField):
                field.choices = [("", ""), *((name, name) for name in names)]

    def rows(self) -> list[list[forms.BoundField]]:
        return [[self["id"], self["size"]], *([self[one], self[f"{one}_length"]] for one in LEVELS)]

    def clean(self) -> None:
        for level in LEVELS:
            if self.cleaned_data.get(f"{level}_length") and self.cleaned_data.get(level) == "":
                self.add_error(level, _("Choose the column whose first characters are meant."))

    def columns(self) -> FrameColumns:
        given = self.cleaned_data
        levels = {
            level: f"{given[level]}:{length}"
            if (length := given[f"{level}_length"])
            else given[level]
            for level in LEVELS
            if given[level]
        }
        return FrameColumns(id=given["id"], size=given["size"], **levels)


class ControlsForm(UploadForm):
    name = forms.ChoiceField(label=_("Name in the recipe"))
    field_order = ("name", "file")

    def __init__(self, *args: Any, study: Study) -> None:
        super().__init__(*args)
        names = study.design.weighting.control_tables()
        self.fields["name"].choices = [(name, name) for name in names]  # type: ignore[attr-defined]
