"""Forms for contacts, reviews and the running of a location."""

from collections.abc import Iterable
from typing import Any

from django import forms
from django.db.models import QuerySet
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from surveyops.common.forms import Form, Select, VersionedForm
from surveyops.common.number_fields import WholeNumberField
from surveyops.design import SCREENER
from surveyops.fieldwork.case_records import (
    outcomes_in,
    persons_in,
)
from surveyops.fieldwork.caseload import FILTERS, Caseload
from surveyops.fieldwork.models import DwellingUnit, Finding, Mode, SampledPerson
from surveyops.fieldwork.queries import BOOKED, progress_of, segments_for
from surveyops.fieldwork.rules.stages import is_open
from surveyops.selection.models import Location
from surveyops.selection.queries import locations_for

Subject = DwellingUnit | SampledPerson
MOST_CHOICES = 1000


def moment_field(label: Any, **options: Any) -> forms.Field:
    widget = forms.DateTimeInput({"type": "datetime-local"}, format="%Y-%m-%dT%H:%M")
    return forms.DateTimeField(label=label, widget=widget, **options)


def choice_filter(label: Any, choices: Iterable[tuple[str, Any]]) -> forms.Field:
    offered = [("", _("All")), *choices]
    return forms.ChoiceField(label=label, choices=offered, required=False, widget=Select)


def _chosen_or_typed(label: Any, codes: list[str] | None) -> forms.Field:
    if codes is None:
        return forms.CharField(label=label, required=False)
    return choice_filter(label, ((code, code) for code in codes))


def contact_aims(case: Subject) -> dict[str, tuple[Subject, str, str]]:
    """Each subject and stage that an attempt can still be made for, with its label."""
    design, aims = case.study.design, dict[str, tuple[Subject, str, str]]()
    if isinstance(case, SampledPerson):
        persons, outcomes = [case], {case.pk: list(case.outcomes.all())}
    else:
        if not case.disposition or is_open(design.screener.disposition(case.disposition)):
            aims[SCREENER] = case, SCREENER, design.screener.label
        persons = [each for each in persons_in(case) if not each.deselected_by_id]
        outcomes = outcomes_in(case) if persons else {}
    for person in persons:
        for stage, now in progress_of(person, design, outcomes[person.pk]).items():
            if now.open_to_contact:
                aims[f"{person} {stage}"] = person, stage, f"{person.member}: {now.stage.label}"
    return aims


class ContactForm(Form):
    at = moment_field(_("When"), initial=timezone.now)
    mode = forms.ChoiceField(label=_("How"), choices=Mode.choices)
    appointment_at = moment_field(_("Appointment"), required=False)
    note = forms.CharField(label=_("Note"), max_length=500, required=False)

    def __init__(self, data: Any, *, case: Subject) -> None:
        super().__init__(data)
        self.aims = contact_aims(case)
        self.fields["aim"] = forms.ChoiceField(
            label=_("For"),
            choices=[(key, label) for key, (*_aim, label) in self.aims.items()],
            error_messages=dict.fromkeys(
                ("required", "invalid_choice"),
                _("That stage has ended, so you cannot add an attempt to it."),
            ),
        )
        results = [(each.code, each.label) for each in case.study.design.fieldwork.contact_results]
        self.fields["result"] = forms.ChoiceField(label=_("Result"), choices=results)
        if case.contacts.filter(BOOKED).exists():
            self.fields["cancels_appointment"] = forms.BooleanField(
                label=_("The appointment that was made earlier is cancelled"), required=False
            )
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
    drop = WholeNumberField(label=_("How many to drop"), at_least=1)


class PartForm(Form):
    def __init__(self, data: Any, *, released: int, size: int) -> None:
        super().__init__(data, initial={"up_to": size})
        self.fields["up_to"] = WholeNumberField(
            label=_("Dwellings to release from this group, in all"),
            at_least=max(released, 1),
            at_most=size,
        )


class CountsForm(VersionedForm):
    def __init__(self, data: Any, *, location: Location) -> None:
        super().__init__(data, initial={"version": location.version})
        for segment in location.first_phase.all():
            self.fields[segment.code] = WholeNumberField(
                label=segment.code,
                help_text=_("Areas: %(codes)s") % {"codes": ", ".join(segment.areas)},
                initial=segment.quick_count,
                at_least=0,
                required=False,
            )


class CaseFilters(Form):
    search = forms.CharField(
        label=_("Search"),
        required=False,
        widget=forms.SearchInput({"placeholder": _("Name, street")}),
    )

    def __init__(self, data: Any, *, load: Caseload, supervising: bool) -> None:
        super().__init__(data, auto_id="filter_%s")
        self.load = load
        self.fields["show"] = choice_filter(
            _("Show"), [(key, FILTERS[key]) for key in load.filters()]
        )
        if supervising:
            places = list(locations_for(load.user, load.study).values_list("code", flat=True))
            self.fields["location"] = _chosen_or_typed(_("Location"), places)
            if not load.of_persons:
                segments = segments_for(load.user, load.study)
                if place := data.get("location"):
                    segments = segments.filter(location__code=place)
                codes = list(segments.values_list("code", flat=True)[: MOST_CHOICES + 1])
                self.fields["segment"] = _chosen_or_typed(
                    _("Segment"), codes if len(codes) <= MOST_CHOICES else None
                )
            chosen = data.get("location", "")
            self.team = load.team(chosen if chosen in places else "")
            names = None if self.team.names is None else list(self.team.names.values())
            if load.large_staff and data.get("interviewer") not in [None, "", *(names or ())]:
                # Such as someone whose last case here was just reassigned.
                names = None
            self.fields["interviewer"] = _chosen_or_typed(_("Interviewer"), names)
            if data.get("screened_by") and not load.of_persons:
                self.fields["screened_by"] = _chosen_or_typed(_("Screened by"), None)

    def cases(self) -> QuerySet[Any]:
        """A filter that cannot be read matches nothing, or "assign all" would take every case."""
        load, cases = self.load, self.load.with_state()
        if not self.is_valid():
            return cases.none()
        given = self.cleaned_data
        paths = {
            "location": f"{load.location}__code",
            "segment": "segment__code",
            "interviewer": "interviewer",
            "screened_by": "screened_by__username",
        }
        cases = cases.filter(**{path: given[key] for key, path in paths.items() if given.get(key)})
        if given["show"]:
            cases = cases.filter(load.filters()[given["show"]])
        return load.search(cases, given["search"]) if given["search"] else cases
