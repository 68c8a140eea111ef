from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from django import forms
from django.db.models import F, QuerySet
from django.http import QueryDict
from django.utils.translation import gettext_lazy as _

from surveyops.common.errors import Refusal
from surveyops.common.forms import Form, VersionedForm
from surveyops.common.number_fields import DateField, WholeNumberField
from surveyops.design import SCREENER, Attribute, Design, Disposition, Stage, Values
from surveyops.design.names import FAMILY, MOST_FAMILIES, RESERVED_NAMES
from surveyops.fieldwork.listing_checks import expand_units
from surveyops.fieldwork.models import (
    ADDRESS_FIELDS,
    DwellingUnit,
    Household,
    HouseholdMember,
    Informant,
)
from surveyops.fieldwork.rules.missed import Query
from surveyops.fieldwork.services.households import values_of
from surveyops.fieldwork.services.listing import Address
from surveyops.fieldwork.services.screening import RosterEntry
from surveyops.selection.models import Location
from surveyops.studies.models import Role, Study
from tabular.values import as_text

HOW_MANY = "roster-household_size"
MOST_MEMBERS = 200
# Before the name of a household's attribute, which could otherwise be that of another field.
OF_HOUSEHOLD = "household-"


class DecimalsField(forms.Field):
    """Read by the attribute's own rule, as a sheet's cell is."""

    def __init__(self, attribute: Attribute, **options: Any) -> None:
        self.attribute = attribute
        super().__init__(**options)

    def widget_attrs(self, widget: forms.Widget) -> dict[str, Any]:
        # A phone's number pad has no minus sign.
        return {"inputmode": "decimal"} if self.attribute.min >= 0 else {}

    def to_python(self, value: Any) -> Any:
        try:
            return self.attribute.clean(text) if (text := as_text(value)) else None
        except Refusal as refusal:
            raise forms.ValidationError(str(refusal)) from None


def attribute_fields(attributes: Iterable[Attribute]) -> dict[str, forms.Field]:
    fields: dict[str, forms.Field] = {}
    for each in attributes:
        common: dict[str, Any] = {
            "label": each.label,
            "required": each.required and not each.from_birth_date,
        }
        if each.choices:
            choices = [(choice, each.shown(choice)) for choice in ["", *each.choices]]
            fields[each.name] = forms.ChoiceField(choices=choices, **common)
        elif each.decimals:
            fields[each.name] = DecimalsField(each, **common)
        else:
            fields[each.name] = WholeNumberField(at_least=each.min, at_most=each.max, **common)
    return fields


def household_fields(
    design: Design, saved: Values, *, prefix: str = "", required: bool = False
) -> dict[str, forms.Field]:
    """Unless they are `required`, the service says when an answer is missing."""
    fields = attribute_fields(design.household_attributes)
    for name, field in fields.items():
        field.required, field.initial = required and field.required, saved.get(name)
    return {f"{prefix}{OF_HOUSEHOLD}{name}": field for name, field in fields.items()}


def household_values(typed: Mapping[str, Any]) -> dict[str, Any]:
    """What was typed into `household_fields`."""
    return {key.partition(OF_HOUSEHOLD)[2]: x for key, x in typed.items() if OF_HOUSEHOLD in key}


def outcome_field(dispositions: Iterable[Disposition], label: Any = None) -> forms.Field:
    choices = [("", _("No outcome yet")), *((each.code, each.label) for each in dispositions)]
    return forms.ChoiceField(label=label or _("Outcome"), choices=choices, required=False)


def reason_field() -> forms.Field:
    return forms.CharField(
        label=_("Reason for the change"),
        help_text=_("Needed to reopen or replace an outcome, but not to convert a refusal."),
        max_length=500,
        required=False,
    )


def staff_in_role(study: Study, role: Role) -> Any:
    return study.memberships.filter(role=role).select_related("user")


class AddressForm(Form):
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields.update(forms.fields_for_model(DwellingUnit, ADDRESS_FIELDS))


class AddressesForm(AddressForm):
    """One address, or a run of apartments at it."""

    units = forms.CharField(
        label=_("Or several apartments"),
        required=False,
        help_text=_("Such as 1-12, or 2A-2D, 3A-3D."),
    )

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.order_fields(["number", "street", "building", "unit", "units"])

    def carry_building(self, earlier: DwellingUnit) -> None:
        """Offer its building, but only while the form has its number and street."""
        place = {"number": earlier.number, "street": earlier.street}
        if all(self.initial.get(name, "") == value for name, value in place.items()):
            self.initial["building"] = earlier.building
        carried = {f"data-{name}": value for name, value in place.items()}
        self.fields["building"].widget.attrs |= {"data-carried": earlier.building, **carried}

    def addresses(self) -> list[Address]:
        address, units = Address.among(self.cleaned_data), expand_units(self.cleaned_data["units"])
        if units and address.unit:
            raise Refusal(_("Give one apartment or several, not both."), reason="unit_and_units")
        return [replace(address, unit=unit) for unit in units] or [address]


class QueriedForm(Form):
    """It has a box to tick only once a service has queried what was typed."""

    def _ask(self) -> None:
        self.fields["confirmed"] = forms.BooleanField(
            label=_("I have checked: it is a separate dwelling, and the listing missed it"),
            required=False,
        )
        self.order_fields(["confirmed"])

    @contextmanager
    def answering(self) -> Iterator[bool]:
        """Gives whether the box was ticked."""
        try:
            yield "confirmed" in self.data
        except Query:
            self._ask()
            raise


class MissedForm(QueriedForm, AddressesForm):
    pass


class MissedCorrectionForm(QueriedForm, AddressForm, VersionedForm):
    pass


class NewDwellingForm(AddressesForm, VersionedForm):
    line = WholeNumberField(label=_("Insert at line"), required=False, at_least=1, at_most=100_000)

    def usual_fields(self) -> list[forms.BoundField]:
        return [self[name] for name in ("number", "street", "building", "unit", "description")]

    def other_fields(self) -> list[forms.BoundField]:
        names = ("units", "latitude", "longitude", "line", "group_quarters")
        return [self[name] for name in names]


class ListedDwellingForm(AddressForm, VersionedForm):
    line = WholeNumberField(
        label=_("Line"), at_least=1, at_most=100_000, help_text=_("Its place in walking order.")
    )
    remove = forms.BooleanField(label=_("Remove this dwelling from the listing"), required=False)


def supervisors_field(location: Location) -> forms.Field:
    return forms.ModelMultipleChoiceField(
        staff_in_role(location.study, Role.SUPERVISOR),
        initial=location.supervisors.all(),
        label=_("Supervisors"),
        required=False,
        widget=forms.CheckboxSelectMultiple,
    )


class SupervisorsForm(VersionedForm):
    def __init__(self, data: Any, *, location: Location) -> None:
        super().__init__(data, initial={"version": location.version})
        self.fields["supervisors"] = supervisors_field(location)


class AssignForm(Form):
    def __init__(self, data: Any, *, study: Study, cases: QuerySet[Any], typed: bool) -> None:
        """The interviewer is chosen from a list, unless their username is to be `typed`."""
        super().__init__(data)
        staff = staff_in_role(study, Role.INTERVIEWER)
        how: dict[str, Any] = {"empty_label": _("Choose someone")}
        if typed:
            staff = staff.annotate(username=F("user__username"))
            how = {
                "to_field_name": "username",
                "widget": forms.TextInput({"list": "team", "placeholder": _("Username")}),
                "error_messages": {"invalid_choice": _("No interviewer has that username.")},
            }
        self.fields["interviewer"] = forms.ModelChoiceField(staff, label=_("Assign to"), **how)
        self.fields["cases"] = forms.ModelMultipleChoiceField(
            cases, error_messages={"required": _("Tick the cases to assign.")}
        )


def endings_without_roster(design: Design) -> list[Disposition]:
    return [e for e in design.screener.dispositions if not (e.responded and design.has_persons)]


class ScreenerForm(VersionedForm):
    def __init__(self, data: Any, *, case: DwellingUnit) -> None:
        super().__init__(data, initial={"version": case.version, "outcome": case.disposition})
        design = case.study.design
        self.fields["outcome"] = outcome_field(endings_without_roster(design))
        if not design.has_persons:
            self.fields.update(household_fields(design, values_of(case)))
        if case.disposition or "reason" in self.data:
            self.fields["reason"] = reason_field()
        self.case = case

    def clean(self) -> dict[str, Any]:
        super().clean()
        given = self.cleaned_data
        answered = any(each not in (None, "") for each in household_values(given).values())
        if answered and given.get("outcome") == "" and not self.case.disposition:
            screener = self.case.study.design.screener
            label = next(each.label for each in screener.dispositions if each.responded)
            message = _("Choose the outcome that goes with these answers, such as “%(label)s”.")
            self.add_error("outcome", message % {"label": label})
        return given


class RosterForm(VersionedForm):
    """What a roster's page asks beside its members."""

    def __init__(self, data: Any, *, design: Design, household: Household | None) -> None:
        super().__init__(data, initial={"version": household.version if household else 0})
        saved = household.values if household else {}
        self.fields.update(household_fields(design, saved, prefix="roster-", required=True))
        if not (household and household.confirmed_at):
            # The prefix puts it among what the device keeps of an unsent roster.
            self.fields[HOW_MANY] = WholeNumberField(
                label=_("How many people live here?"),
                required=False,
                at_least=1,
                at_most=MOST_MEMBERS,
                widget=forms.TextInput({"data-rows-of": "roster", "data-most": MOST_MEMBERS}),
            )


class ConfirmForm(VersionedForm):
    informant = forms.ChoiceField(
        label=_("Who answered?"), choices=Informant.choices, widget=forms.RadioSelect
    )
    other_dwellings = forms.TypedChoiceField(
        label=_("Is there another dwelling at this address that is not in the listing?"),
        choices=[("no", _("No")), ("yes", _("Yes"))],
        coerce=lambda answer: answer == "yes",
        widget=forms.RadioSelect,
    )


class OutcomeForm(VersionedForm):
    def __init__(self, data: Any, *, design: Design, stage: Stage, initial: dict[str, Any]) -> None:
        super().__init__(data, initial=initial)
        self.fields["outcome"] = outcome_field(stage.dispositions)
        self.fields.update(attribute_fields(design.attributes_of(stage.name)))
        if initial.get("outcome") or "reason" in self.data:
            self.fields["reason"] = reason_field()


def member_fields(design: Design) -> dict[str, forms.Field]:
    """What a roster asks beside the name."""
    fields = attribute_fields(design.attributes_of(SCREENER))
    if design.age:
        widget = forms.DateInput({"type": "date"}, format="%Y-%m-%d")
        fields["birth_date"] = DateField(label=_("Date of birth"), required=False, widget=widget)
    if design.persons.families:
        fields[FAMILY] = WholeNumberField(
            label=_("Family"),
            required=False,
            at_least=1,
            at_most=MOST_FAMILIES,
            widget=forms.TextInput({"placeholder": "1"}),
        )
    return fields


class MemberForm(Form):
    line = forms.IntegerField(widget=forms.HiddenInput, required=False)
    name = forms.CharField(label=_("Name"), max_length=200, required=False)

    def __init__(self, *args: Any, design: Design, confirmed: bool, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields.update(member_fields(design))
        # A bound form always has it: the roster may have been confirmed since it was opened.
        if self.is_bound or (self["line"].value() and not confirmed):
            self.fields["remove"] = forms.BooleanField(label=_("Remove"), required=False)


def roster_entry(data: dict[str, Any], line: int | None, design: Design) -> RosterEntry:
    values = {key: value for key, value in data.items() if key not in RESERVED_NAMES}
    family = (values.pop(FAMILY, None) if design.persons.families else None) or 1
    return RosterEntry(
        values, data["name"], line, data.get("remove", False), data.get("birth_date"), family
    )


def _as_typed(member: HouseholdMember, design: Design) -> dict[str, Any]:
    family = {FAMILY: member.family} if design.persons.families else {}
    return {"name": member.name, "birth_date": member.birth_date or "", **member.values, **family}


def roster_formset(data: Any, *, design: Design, household: Household | None) -> Any:
    members = household.members.all() if household else []
    initial = [{"line": each.line, **_as_typed(each, design)} for each in members]
    formset = forms.formset_factory(MemberForm, extra=1 if initial else 3, max_num=MOST_MEMBERS)
    confirmed = bool(household and household.confirmed_at)
    # Bound forms stand on what was sent alone, so a line added meanwhile shifts nothing.
    return formset(
        data,
        initial=None if data else initial,
        prefix="roster",
        form_kwargs={"design": design, "confirmed": confirmed},
    )


def with_saved_members(data: QueryDict, count: int, household: Household) -> QueryDict:
    """What was typed, plus the members saved meanwhile, so the form shows all that will stand."""
    data, design = data.copy(), household.dwelling.study.design
    blank = {FAMILY: "1"} if design.persons.families else {}
    saved = {str(member.line): member for member in household.members.all()}
    for row in range(count):
        if saved.pop(str(data.get(f"roster-{row}-line")), None) is None:
            data[f"roster-{row}-line"] = ""
    for line, member in saved.items():
        values = _as_typed(member, design)
        typed = (
            row
            for row in range(count)
            if not data[f"roster-{row}-line"]
            and all(
                (data.get(f"roster-{row}-{key}") or blank.get(key, "")) == str(values[key])
                for key in values
            )
        )
        row = next(typed, count)
        count = max(count, row + 1)
        for key, value in {**values, "line": line}.items():
            data[f"roster-{row}-{key}"] = str(value)
    data["roster-TOTAL_FORMS"] = str(count)
    return data
