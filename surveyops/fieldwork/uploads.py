"""The imports of listings, screeners and outcomes."""

from abc import abstractmethod

import pandas as pd
from django import forms
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext_lazy as _

from surveyops.accounts.models import User
from surveyops.fieldwork import address_sheets, imports, queries
from surveyops.fieldwork.services.listing import Address, ListingEntry, save_listing
from surveyops.imports.columns import Column, column_field, matched, warn_of_unread
from surveyops.imports.kinds import Choices, ImportKind, Result, Source
from surveyops.studies.design import SCREENER
from surveyops.studies.design.names import FAMILY
from surveyops.studies.models import Role, Study
from tabular.errors import located
from tabular.problems import collecting

QUICK_ADDRESSES = 2_000


class FieldImport(ImportKind):
    roles, command_roles = (Role.ADMINISTRATOR, Role.SUPERVISOR), (Role.INTERVIEWER,)


class RowsImport(FieldImport):
    """Each row is entered through the services that the forms call."""

    back_route, quick_rows = "cases", 500

    def commit(self, source: Source, choices: Choices) -> Result:
        """A command matches no columns: they go by their names."""
        table = matched(source.table, choices["columns"]) if "columns" in choices else source.table
        with located(source.original.name):
            return self.enter(table, choices)

    @abstractmethod
    def enter(self, table: pd.DataFrame, choices: Choices) -> Result: ...


def _entered(table: pd.DataFrame) -> str:
    return _("%(count)s rows are entered.") % {"count": len(table)}


class SheetImport(FieldImport):
    route, back_route = "import_listing", "cases"
    lead = _("One row for each dwelling, in walking order. Addresses already listed are skipped.")

    def __init__(self, actor: User, study: Study, *, segment: str) -> None:
        super().__init__(actor, study, segment=segment)
        self.segment = get_object_or_404(queries.segments_for(actor, study), code=segment)
        self.title = _("Import the listing of %(code)s") % {"code": segment}

    @property
    def back_url(self) -> str:
        return self.segment.get_absolute_url()

    def columns(self) -> dict[str, Column]:
        return address_sheets.PARTS

    def questions(self, table: pd.DataFrame) -> dict[str, forms.Field]:
        return {
            "column": column_field(_("Only rows whose column"), table.columns, required=False),
            "start": forms.CharField(label=_("starts with"), required=False),
        }

    def rows(self, source: Source, choices: Choices) -> pd.DataFrame:
        if choices["column"]:
            return address_sheets.rows_starting(source.table, choices["column"], choices["start"])
        return source.table

    def is_quick(self, source: Source, choices: Choices) -> bool:
        """A county's sheet may be long, as long as few of its rows are the segment's."""
        return len(self.rows(source, choices)) <= QUICK_ADDRESSES

    def commit(self, source: Source, choices: Choices) -> Result:
        table, segment = self.rows(source, choices), self.segment
        warn_of_unread(table, choices["columns"])
        with collecting():
            read = address_sheets.read_addresses(table, choices["columns"])
        listed = {Address.among(vars(each)).key for each in segment.dwellings.all()}
        entries = [ListingEntry(each) for each in read.values() if each.key not in listed]
        segment.refresh_from_db()
        save_listing(actor=self.actor, segment=segment, entries=entries, version=segment.version)
        counts = {"new": len(entries), "old": len(read) - len(entries)}
        parts = ("number", "street", "building", "unit", "description")
        rows = [
            (row, " ".join(filter(None, (getattr(each, part) for part in parts))))
            for row, each in read.items()
        ]
        return Result(_("New dwellings: %(new)s. Already listed: %(old)s.") % counts, rows=rows)


class ListingsImport(RowsImport):
    route, back_route, title = "import_listings", "locations", _("Import listings")
    lead = _("Each segment's whole listing, in walking order. It is then marked complete.")

    def columns(self) -> dict[str, Column]:
        return {"segment": Column(_("Segment"), required=True)} | address_sheets.PARTS

    def enter(self, table: pd.DataFrame, choices: Choices) -> Result:
        imports.import_listings(actor=self.actor, study=self.study, table=table)
        return Result(_entered(table))


class ScreenersImport(RowsImport):
    route, title = "import_screeners", _("Import screeners")
    lead = _("A row for each member of a screened household, or one row with another outcome.")

    def columns(self) -> dict[str, Column]:
        asked = self.study.design.attributes_of(SCREENER)
        return {
            "dwelling": Column(_("Dwelling"), required=True),
            "outcome": Column(_("Outcome")),
            "name": Column(_("Name")),
            **({FAMILY: Column(_("Family"))} if self.study.design.persons.families else {}),
            **{each.name: Column(each.label, required=True) for each in asked},
        }

    def check(self, source: Source, choices: Choices) -> Result:
        super().check(source, choices)
        return Result(str(_("The import confirms each roster, and selects its persons.")))

    def enter(self, table: pd.DataFrame, choices: Choices) -> Result:
        imports.import_screeners(actor=self.actor, study=self.study, table=table)
        return Result(_entered(table))


class OutcomesImport(RowsImport):
    route, title = "import_outcomes", _("Import outcomes")
    lead = _("One row for each person, for one stage. No recorded outcome is replaced.")

    def columns(self) -> dict[str, Column]:
        design = self.study.design
        asked = [
            each for stage in design.person_stages for each in design.attributes_of(stage.name)
        ]
        return {
            "person": Column(_("Person"), required=True),
            "outcome": Column(_("Outcome"), required=True),
            **{each.name: Column(each.label) for each in asked},
        }

    def questions(self, table: pd.DataFrame) -> dict[str, forms.Field]:
        stages = [(stage.name, stage.label) for stage in self.study.design.person_stages]
        return {"stage": forms.ChoiceField(label=_("Stage"), choices=stages)}

    def enter(self, table: pd.DataFrame, choices: Choices) -> Result:
        stage = self.study.design.person_stage(choices["stage"])
        found = imports.import_outcomes(
            actor=self.actor, study=self.study, stage=stage.name, table=table
        )
        new = sum(each.new for each in found)
        message = _("%(stage)s: New outcomes: %(new)s. Already recorded: %(old)s.")
        return Result(
            message % {"stage": stage.label, "new": new, "old": len(found) - new},
            rows=[(x.row, f"{x.person} {x.person.member.name}: {x.label}") for x in found],
        )
