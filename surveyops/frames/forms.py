from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from surveyops.accounts.models import User
from surveyops.common.forms import Form
from surveyops.files.models import StoredFile
from surveyops.frames import services
from surveyops.studies.models import Study


class UploadForm(Form):
    file = forms.FileField(label=_("File"), help_text=_("CSV, Excel or Parquet."))

    def save(self, *, actor: User, study: Study) -> StoredFile:
        file = self.cleaned_data["file"]
        return services.upload(actor=actor, study=study, name=file.name, content=file.read())


class NeighboursForm(UploadForm):
    file = forms.FileField(label=_("Table of neighbours"))
    prefix = "neighbours"


class ControlsForm(UploadForm):
    name = forms.ChoiceField(label=_("Name in the recipe"))
    field_order = ("name", "file")

    def __init__(self, *args: Any, study: Study) -> None:
        super().__init__(*args)
        names = study.design.weighting.control_tables()
        self.fields["name"].choices = [(name, name) for name in names]  # type: ignore[attr-defined]
