from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from surveyops.common.forms import Form, VersionedForm
from surveyops.studies.models import Role, Study
from surveyops.studies.study_file import DEFAULT_TEMPLATE, StudyFile, template_names


class NewStudyForm(Form):
    name = forms.CharField(label=_("Name"), max_length=200)
    code = forms.SlugField(
        label=_("Short code"),
        max_length=40,
        help_text=_("Names the study in addresses, files and commands, such as health-2027."),
    )
    template = forms.ChoiceField(
        label=_("Start from"),
        choices=lambda: [(name, name) for name in template_names()],
        initial=DEFAULT_TEMPLATE,
    )
    study_file = forms.FileField(label=_("Or from your own study file"), required=False)
    seed = forms.IntegerField(
        label=_("Seed"),
        required=False,
        min_value=0,
        help_text=_("Leave empty for a secret random seed. Give one only to repeat a draw."),
    )

    def design(self) -> StudyFile:
        if upload := self.cleaned_data["study_file"]:
            return StudyFile.parse(upload.read(), name=upload.name)
        return StudyFile.template(self.cleaned_data["template"])


class DesignForm(VersionedForm):
    """A field named `table__key` stands for that key of the study file."""

    psus__count = forms.IntegerField(label=_("PSUs to draw"), min_value=2)
    psus__minimum_per_stratum = forms.IntegerField(
        label=_("At least, in each stratum"), min_value=1
    )
    psus__certainty = forms.FloatField(
        label=_("Certainty threshold"),
        help_text=_("A PSU this large, as a share of the sampling interval, is always taken."),
    )
    segments__per_location = forms.IntegerField(label=_("Segments in each location"), min_value=1)
    segments__minimum_size = forms.FloatField(
        label=_("Smallest segment"), min_value=0, help_text=_("In the frame's measure of size.")
    )
    dwellings__take = forms.IntegerField(
        label=_("Fixed take of dwellings in a segment"),
        required=False,
        min_value=1,
        help_text=_("Leave empty to sample dwellings at the highest rate below."),
    )
    persons__method = forms.ChoiceField(
        label=_("Persons in a household"),
        choices=[
            ("flags", _("At their domain's rate")),
            ("one_per_domain", _("One from each domain")),
            ("all", _("Everyone in a domain")),
        ],
    )

    def __init__(self, data: Any, *, study: Study) -> None:
        super().__init__(data, initial={"version": study.version})
        self.current = study.design
        self.settings = [name.split("__") for name in self.fields if "__" in name]
        for table, key in self.settings:
            self.initial[f"{table}__{key}"] = getattr(getattr(self.current, table), key)
        for position, domain in enumerate(self.current.domains):
            self.fields[f"rate_{position}"] = forms.FloatField(
                label=_("Sampling rate: %(domain)s") % {"domain": domain.name},
                initial=domain.rate,
                min_value=0,
                max_value=1,
            )
        for field in self.fields.values():
            field.disabled = study.design_locked

    def design(self) -> StudyFile:
        document = self.current.to_dict()
        for table, key in self.settings:
            document.setdefault(table, {})[key] = self.cleaned_data[f"{table}__{key}"]
        for position, domain in enumerate(document["domain"]):
            domain["rate"] = self.cleaned_data[f"rate_{position}"]
        return StudyFile.from_dict(document)


class StudyFileForm(VersionedForm):
    text = forms.CharField(
        label=_("Study file"), widget=forms.Textarea({"rows": 30, "spellcheck": "false"})
    )


class MemberForm(Form):
    username = forms.CharField(
        label=_("Username"),
        max_length=150,
        help_text=_("A new name gets an account, and its password is shown to you once."),
    )
    role = forms.TypedChoiceField(label=_("Role"), choices=Role.choices, coerce=Role)
