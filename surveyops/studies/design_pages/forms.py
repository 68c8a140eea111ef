"""A form for each kind of item in a design. A field is named for its key in the study file."""

from collections.abc import Iterable
from typing import Any, ClassVar

from django import forms
from django.core.validators import RegexValidator
from django.utils.translation import gettext_lazy as _

from surveyops.common.checksums import checksum
from surveyops.common.errors import Refusal
from surveyops.common.forms import Form, LinesField, VersionedForm
from surveyops.common.number_fields import (
    NumberField,
    NumbersField,
    PercentField,
    RateField,
    WholeNumberField,
)
from surveyops.studies.design import SCREENER, Design
from surveyops.studies.design.field import RANDOM_GROUPS
from surveyops.studies.design.names import HOUSEHOLD_SIZE
from surveyops.studies.design.stages import NAME
from surveyops.studies.editing import Table, settle
from surveyops.studies.study_file import StudyFile
from tabular.errors import some

AAPOR_CLASSES = {
    "I": _("Complete (I)"),
    "P": _("Partly complete (P)"),
    "R": _("Refusal (R)"),
    "NC": _("No contact (NC)"),
    "O": _("Other nonresponse (O)"),
    "U": _("Unknown eligibility (U)"),
    "NE": _("Not eligible (NE)"),
}
RATE_HELP = _("Such as 0.02, 2% or 1 in 1,182.")


def _short_name(label: Any) -> forms.CharField:
    rule = _("Up to 30 lower-case letters, digits and underscores, starting with a letter.")
    return forms.CharField(
        label=label,
        help_text=_("As it stands in data files, such as age_group."),
        validators=[RegexValidator(NAME, rule)],
    )


def _label() -> forms.CharField:
    return forms.CharField(label=_("Label"), max_length=100, help_text=_("As people see it."))


class DesignEditForm(VersionedForm):
    """Refuses to leave people in no domain until that has been seen and accepted."""

    gaps_shown = ""

    @property
    def gaps_accepted(self) -> bool:
        return self.data.get("accept_gaps") == self.gaps_shown

    def settled(self, document: Table) -> StudyFile:
        design, gaps = settle(document)
        self.require_acceptance(gaps)
        return design

    def show_gaps(self, gaps: list[str]) -> None:
        # The tick stands for these very gaps, and not for others that a further edit opens.
        self.gaps_shown = checksum(gaps) if gaps else ""

    def require_acceptance(self, gaps: list[str]) -> None:
        self.show_gaps(gaps)
        if gaps and not self.gaps_accepted:
            advice = _("Close the gap, or tick the box below to leave these people out.")
            raise Refusal(f"{some(gaps, ' ')} {advice}")


class PickForm(DesignEditForm):
    """Names an item by its title as well as its place, since a list can change meanwhile."""

    was = forms.CharField(widget=forms.HiddenInput, required=False, strip=False)


class ItemForm(PickForm):
    # The field after which the item's conditions are asked for, if it has any.
    conditions_after: ClassVar[str | None] = None

    def __init__(self, data: Any, *, design: Design, initial: Table) -> None:
        super().__init__(data, initial=initial)
        self.design = design
        self.keys = [name for name in self.fields if name not in PickForm.base_fields]
        for name, choices in self.offered().items():
            self.fields[name].choices = list(choices)  # type: ignore[attr-defined]
        if self.conditions_after:
            names = list(self.fields)
            conditions = self._condition_fields(initial.get("where", {}))
            self.fields.update(conditions)
            self.order_fields([*names[: names.index(self.conditions_after) + 1], *conditions])

    def offered(self) -> dict[str, Iterable[tuple[str, Any]]]:
        """The choices of those fields that offer other parts of the design."""
        return {}

    def settings(self) -> Table:
        given = {key: self.cleaned_data[key] for key in self.keys}
        return {**given, "where": self._where()} if self.conditions_after else given

    def _condition_fields(self, where: Table) -> dict[str, forms.Field]:
        fields: dict[str, forms.Field] = {}
        for each in self.design.attributes_of(SCREENER):
            name, saved, facts = f"where-{each.name}", where.get(each.name), {"label": each.label}
            if each.choices:
                fields[name] = forms.MultipleChoiceField(
                    label=each.label,
                    choices=[(choice, choice) for choice in each.choices],
                    widget=forms.CheckboxSelectMultiple,
                    help_text=_("Tick none for any."),
                    required=False,
                    initial=saved,
                )
                continue
            for end, label in {"min": _("%(label)s from"), "max": _("%(label)s up to")}.items():
                fields[f"{name}-{end}"] = WholeNumberField(
                    label=label % facts,
                    widget=forms.TextInput({"placeholder": _("no limit")}),
                    required=False,
                    initial=(saved or {}).get(end),
                )
        return fields

    def _where(self) -> Table:
        where: Table = {}
        for name, value in self.cleaned_data.items():
            match name.split("-"):
                case ["where", attribute] if value:
                    where[attribute] = value
                case ["where", attribute, end] if value is not None:
                    where.setdefault(attribute, {})[end] = value
        return where


class AttributeForm(ItemForm):
    label = _label()
    name = _short_name(_("Short name"))
    stage = forms.ChoiceField(
        label=_("Recorded at"), help_text=_("Domains can use only what the screener records.")
    )
    choices = LinesField(
        label=_("Choices"),
        required=False,
        help_text=_("One on each line. Leave empty for a whole number."),
    )
    min = WholeNumberField(label=_("Lowest value of a number"), required=False)
    max = WholeNumberField(label=_("Highest value of a number"), required=False)
    from_birth_date = forms.BooleanField(
        label=_("This is age, and can be given as a date of birth"), required=False
    )

    def offered(self) -> dict[str, Iterable[tuple[str, Any]]]:
        return {"stage": [(stage.name, stage.label) for stage in self.design.stages]}


class BandForm(ItemForm):
    name = _short_name(_("Short name"))
    of = forms.ChoiceField(label=_("Groups the values of"))
    starts = NumbersField(
        WholeNumberField(),
        label=_("Each band starts at"),
        help_text=_("0; 18; 65 gives 0 to 17, 18 to 64 and 65+."),
    )

    def offered(self) -> dict[str, Iterable[tuple[str, Any]]]:
        numbers = [(each.name, each.label) for each in self.design.attributes if not each.choices]
        return {"of": [*numbers, (HOUSEHOLD_SIZE, _("Household size"))]}


class DomainForm(ItemForm):
    conditions_after = "name"

    name = forms.CharField(label=_("Name"), max_length=100)
    rate = RateField(label=_("Sampling rate"), help_text=RATE_HELP)
    density_rates = NumbersField(
        RateField(),
        label=_("Rates in density strata 2, 3 and so on"),
        required=False,
        help_text=_("Only where they are higher. Put semicolons between them."),
    )
    target = WholeNumberField(
        label=_("Target in each location"),
        at_least=1,
        required=False,
        help_text=_("How many should complete the last stage. Supervisors work towards it."),
    )


class ExclusionForm(ItemForm):
    conditions_after = "label"

    label = _label()
    member = forms.BooleanField(
        label=_("They count in the size of the household"), required=False, initial=True
    )

    def clean(self) -> None:
        _require_a_condition(self)


class DensityGroupForm(ItemForm):
    conditions_after = "name"

    name = forms.CharField(label=_("Name"), max_length=100)

    def clean(self) -> None:
        _require_a_condition(self)


class SupplementForm(ItemForm):
    conditions_after = "was"

    rate_of = forms.ChoiceField(label=_("Sampled at the rate of"))

    def offered(self) -> dict[str, Iterable[tuple[str, Any]]]:
        return {"rate_of": [(domain.name, domain.name) for domain in self.design.domains]}

    def clean(self) -> None:
        _require_a_condition(self)


def _require_a_condition(form: ItemForm) -> None:
    if not form.errors and not form.settings()["where"]:
        form.add_error(None, _("Choose who they are: with no condition this would be everyone."))


class StageForm(ItemForm):
    label = _label()
    name = _short_name(_("Short name"))
    after = forms.ChoiceField(label=_("For those who completed"))

    def __init__(self, data: Any, *, design: Design, initial: Table) -> None:
        super().__init__(data, design=design, initial=initial)
        if initial.get("name") == SCREENER:
            self.keys = ["label"]
            del self.fields["name"], self.fields["after"]

    def offered(self) -> dict[str, Iterable[tuple[str, Any]]]:
        others = (each for each in self.design.stages if each.name != self.initial.get("name"))
        return {"after": [(stage.name, stage.label) for stage in others]}


class DispositionForm(ItemForm):
    label = _label()
    code = _short_name(_("Code"))
    aapor = forms.ChoiceField(
        label=_("Counts as"),
        choices=AAPOR_CLASSES.items(),
        help_text=_("AAPOR's class, which decides response rates and weighting."),
    )


class ContactResultForm(ItemForm):
    label = _label()
    code = _short_name(_("Code"))
    aapor = forms.ChoiceField(
        label=_("If the case ended here, it would count as"),
        choices=[(code, AAPOR_CLASSES[code]) for code in ("R", "NC", "O", "U")],
    )
    appointment = forms.BooleanField(label=_("It makes an appointment"), required=False)


class SubsampleForm(ItemForm):
    label = _label()
    name = _short_name(_("Short name"))
    stage = forms.ChoiceField(label=_("Stage"))
    session = forms.ChoiceField(label=_("Session"), required=False)
    one_per_household = forms.BooleanField(
        label=_("Take just one of a household's sampled persons"), required=False
    )
    in_each_family = forms.BooleanField(
        label=_("Take that one in each family of the household"),
        required=False,
        help_text=_("The design's rosters must record families."),
    )
    missed_by = forms.MultipleChoiceField(
        label=_("Completed outcomes of that stage that miss it"),
        widget=forms.CheckboxSelectMultiple,
        required=False,
    )

    def offered(self) -> dict[str, Iterable[tuple[str, Any]]]:
        stages, endings = self.design.person_stages, dict[str, list[str]]()
        for stage in stages:
            for each in stage.dispositions:
                if each.responded or each.code in self.initial.get("missed_by", []):
                    endings.setdefault(each.code, []).append(each.label)
        return {
            "stage": [(stage.name, stage.label) for stage in stages],
            "session": [("", _("Any")), *((each, each) for each in self.design.fieldwork.sessions)],
            "missed_by": [(code, " / ".join(labels)) for code, labels in endings.items()],
        }


class SubsamplePartForm(ItemForm):
    conditions_after = "was"

    groups = forms.TypedMultipleChoiceField(
        label=_("Random groups"),
        choices=[(group, group) for group in range(1, RANDOM_GROUPS + 1)],
        coerce=int,
        widget=forms.CheckboxSelectMultiple,
        help_text=_("Each sampled person falls in one of twelve, so six of them take half."),
    )
    chance = NumberField(
        label=_("Relative chance"),
        above=0,
        required=False,
        help_text=_("Where just one person is taken: 2 makes these people twice as likely."),
    )


class SettingsForm(VersionedForm):
    """A field named `table__key` stands for that key of the study file."""

    def __init__(self, data: Any, *, design: Design, version: int, locked: bool) -> None:
        super().__init__(data, initial={"version": version})
        self.design = design
        self.places = [name.split("__") for name in self.fields if "__" in name]
        for table, key in self.places:
            self.initial[f"{table}__{key}"] = getattr(getattr(design, table), key)
            self.fields[f"{table}__{key}"].disabled = locked

    def edited(self) -> StudyFile:
        """Only what was changed is written, so that the study file stays short."""
        document = self.design.to_dict()
        for table, key in self.places:
            given = self.cleaned_data[f"{table}__{key}"]
            if (value := None if given == "" else given) != self.initial[f"{table}__{key}"]:
                document.setdefault(table, {})[key] = value
        return StudyFile.from_dict(document)


class SamplingForm(SettingsForm):
    dwellings__take = WholeNumberField(
        label=_("Fixed take of dwellings in a segment"),
        required=False,
        at_least=1,
        help_text=_("Leave empty to sample dwellings at the highest rate of any domain."),
    )
    dwellings__missed_limit = WholeNumberField(
        label=_("Missed dwellings taken at one address"),
        at_least=1,
        help_text=_("When more are found, they are subsampled."),
    )
    persons__method = forms.ChoiceField(
        label=_("Persons in a household"),
        choices=[
            ("flags", _("At their domain's rate")),
            ("one_per_domain", _("One from each domain")),
            ("all", _("Everyone in a domain")),
        ],
    )
    persons__families = forms.BooleanField(
        label=_("Rosters record families"),
        required=False,
        help_text=_("Each member is given a family number, for selection or a family weight."),
    )
    persons__in_each_family = forms.BooleanField(
        label=_("Take one from each domain in each family"), required=False
    )


class FieldRulesForm(SettingsForm):
    fieldwork__sessions = LinesField(
        label=_("Sessions"),
        required=False,
        help_text=_("One on each line, such as morning. Each household gets one at random."),
    )
    fieldwork__adult_age = WholeNumberField(label=_("Age of an adult informant"), at_least=0)
    fieldwork__attempts_before_proxy = WholeNumberField(
        label=_("Attempts before a neighbour may answer"), at_least=0
    )
    fieldwork__recontact_share = RateField(
        label=_("Share of each interviewer's cases to re-contact"), help_text=_("Such as 10%.")
    )


class ReleaseGroupForm(Form):
    name = forms.RegexField(
        r"^[A-Za-z0-9]{1,10}$",
        label=_("Name"),
        strip=True,
        error_messages={"invalid": _("Up to 10 letters and digits.")},
    )
    percent = PercentField(label=_("Percent"), above=0)
    take_everyone = forms.BooleanField(label=_("Takes everyone"), required=False)
    place = WholeNumberField(label=_("Place"), required=False)
    remove = forms.BooleanField(label=_("Remove"), required=False)

    def clean(self) -> None:
        if self.cleaned_data["remove"]:
            self.errors.clear()


ReleaseGroupFormSet = forms.formset_factory(ReleaseGroupForm, extra=0)
