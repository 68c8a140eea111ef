"""Forms for contacts, reviews and the running of a location."""

from typing import Any

from django import forms
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from surveyops.common.forms import Form, VersionedForm
from surveyops.fieldwork.models import DwellingUnit, Finding, Mode, SampledPerson
from surveyops.fieldwork.queries import progress_of
from surveyops.fieldwork.worklist import NEEDS
from surveyops.selection.models import Location


def _moment(label: Any, **options: Any) -> forms.Field:
    widget = forms.DateTimeInput({"type": "datetime-local"}, format="%Y-%m-%dT%H:%M")
    return forms.DateTimeField(label=label, widget=widget, **options)


class ContactForm(Form):
    """`aims` holds each person and stage that an attempt can still be made for."""

    at = _moment(_("When"), initial=timezone.now)
    mode = forms.ChoiceField(label=_("How"), choices=Mode.choices)
    appointment_at = _moment(_("Appointment"), required=False)
    note = forms.CharField(label=_("Note"), max_length=500, required=False)

    def __init__(self, data: Any, *, case: DwellingUnit) -> None:
        super().__init__(data)
        design, labels = case.study.design, {}
        results = [(each.code, each.label) for each in design.fieldwork.contact_results]
        self.fields["result"] = forms.ChoiceField(label=_("Result"), choices=results)
        self.aims: dict[str, tuple[DwellingUnit | SampledPerson, str]] = {}
        for person in SampledPerson.objects.filter(
            member__household__dwelling=case, deselected_by=None
        ):
            for stage, now in progress_of(person, design).items():
                if now.reached and not now.responded:
                    self.aims[f"{person} {stage}"] = person, stage
                    labels[f"{person} {stage}"] = f"{person.member}: {now.stage.label}"
        if labels:
            self.fields["aim"] = forms.ChoiceField(label=_("For"), choices=list(labels.items()))
        self.order_fields(["aim", "result"])


class ReviewForm(VersionedForm):
    note = forms.CharField(label=_("Note to the interviewer"), max_length=500, required=False)


class FindingForm(VersionedForm):
    finding = forms.ChoiceField(
        label=_("Finding"), choices=Finding.choices, widget=forms.RadioSelect
    )
    note = forms.CharField(label=_("Note"), max_length=500, required=False)


class ReasonForm(Form):
    reason = forms.CharField(label=_("Reason"), max_length=500)


class TurnForm(Form):
    turn = forms.IntegerField(widget=forms.HiddenInput)


class DropForm(TurnForm):
    drop = forms.IntegerField(label=_("How many to drop"), min_value=1)


class PartForm(Form):
    def __init__(self, data: Any, *, released: int, size: int) -> None:
        super().__init__(data, initial={"up_to": size})
        self.fields["up_to"] = forms.IntegerField(
            label=_("Dwellings of this group to have released"),
            min_value=max(released, 1),
            max_value=size,
        )


class CountsForm(VersionedForm):
    def __init__(self, data: Any, *, location: Location) -> None:
        super().__init__(data, initial={"version": location.version})
        for segment in location.first_phase.all():
            self.fields[segment.code] = forms.IntegerField(
                label=segment.code,
                help_text=", ".join(segment.areas),
                initial=segment.quick_count,
                min_value=0,
                required=False,
            )


class CaseFilters(Form):
    show = forms.ChoiceField(
        label=_("Show"), choices=[("", _("All")), *NEEDS.items()], required=False
    )
    search = forms.CharField(label=_("Segment, case or street"), required=False)
    location = forms.CharField(widget=forms.HiddenInput, required=False)
    interviewer = forms.CharField(widget=forms.HiddenInput, required=False)
