"""Screeners from a table. They are checked, and their persons selected, before any lock."""

from collections import defaultdict
from collections.abc import Mapping
from itertools import chain

import pandas as pd
from django.utils.translation import gettext as _

from surveyops.accounts.models import User
from surveyops.common.errors import Refusal
from surveyops.common.lookup import find
from surveyops.common.progress import counting
from surveyops.fieldwork import door_sheets, on_record, queries, screener_sheets, sheet_rows
from surveyops.fieldwork.decimal_columns import with_plain_decimals
from surveyops.fieldwork.door_sheets import Cases
from surveyops.fieldwork.models import DwellingUnit
from surveyops.fieldwork.screener_sheets import Case, Row
from surveyops.fieldwork.services import batches, persons, screener_outcomes, screening
from surveyops.fieldwork.sheet_rows import CHECKED, READ, ImportedRow
from surveyops.selection.models import Location
from surveyops.studies.models import Study
from tabular.problems import checking_row, found_any

# What a first screener needs of its dwelling.
SELECTING = ("code", "segment", "release_group", "selection_number", "subsamples", "version")


def import_screeners(*, actor: User, study: Study, table: pd.DataFrame) -> list[ImportedRow]:
    """A row for each member of a screened household, or one row with another `outcome`."""
    with sheet_rows.checking_first(actor, study) as lock:
        sheet = _Sheet(actor, study, table)
        sheet.check()
        if sheet.singly or (sheet.ready and not found_any()):
            lock(sheet.locations)
            sheet.enter()
    return sorted(chain.from_iterable(sheet.imported.values()))


class _Sheet:
    """By code: `ready` are first screeners, and `singly` go through the services for one case."""

    def __init__(self, actor: User, study: Study, table: pd.DataFrame) -> None:
        self.actor, self.study, self.design = actor, study, study.design
        design, self.reader = self.design, screener_sheets.Reader(study.design)
        names = [each.name for each in design.required_attributes]
        rare = list(screener_sheets.answer_columns(design))
        optional = [name for name in self.reader.checks if name not in names + rare]
        rare += door_sheets.address_column(design)
        table = sheet_rows.keyed_by("dwelling", design, table)
        table = with_plain_decimals(table, screener_sheets.asked_attributes(design))
        self.locations = sheet_rows.locations_named(actor, study, table, "dwelling")
        spelt = design.frame_kind.case_code
        self.cases = dict(
            sheet_rows.rows_by(
                table, "dwelling", required=names, optional=optional, rare=rare, code_of=spelt
            )
        )
        self.in_turn = design.dwellings.until_complete
        self.with_addresses = bool(door_sheets.address_column(design))
        self.ready: dict[str, batches.FirstScreener] = {}
        self.singly: set[str] = set()
        self.imported: dict[str, list[ImportedRow]] = {}

    def check(self) -> None:
        fresh: dict[str, DwellingUnit] = {}
        ended: dict[str, on_record.Screened] = {}
        for location in counting(self.locations, _("Finding the cases"), 0, READ):
            own = batches.may_come(location) if self.in_turn else batches.to_screen(location)
            own = own.order_by() if self.with_addresses else own.order_by().only(*SELECTING)
            fresh |= {x.code: x for x in batches.placed(location, own) if x.code in self.cases}
            ended |= {k: x for k, x in on_record.screened(location).items() if k in self.cases}
        with persons.selecting_many(self.study, {code: len(self.cases[code]) for code in fresh}):
            self._check_cases(fresh, ended)

    def _check_cases(
        self, fresh: Mapping[str, DwellingUnit], ended: Mapping[str, on_record.Screened]
    ) -> None:
        for code, rows in counting(self.cases.items(), _("Checking the rows"), READ, CHECKED):
            if not sheet_rows.cells_pass(rows, self.reader.checks):
                continue
            with checking_row(min(rows), "dwelling", code):
                if code in fresh or code in ended:
                    self._check_case(code, rows, fresh.get(code), ended.get(code))
                    continue
                if not self.in_turn:
                    self._find(code)
                self.singly.add(code)

    def _check_case(
        self,
        code: str,
        rows: Mapping[int, Row],
        fresh: DwellingUnit | None,
        ended: on_record.Screened | None,
    ) -> None:
        if (read := self.reader.read_case(code, rows)) is None:
            return
        if fresh and read.screener:
            first = batches.FirstScreener.answered(fresh, read.screener, members=read.members)
            self.ready[code] = first
        elif fresh:
            first = batches.FirstScreener.checked(fresh, read.ending.code, values=read.values)
            self.ready[code] = first
        elif ended is None or not ended.is_repeated_by(read) or self._has_address(rows):
            self.singly.add(code)
        self._note(code, read, new=bool(fresh))

    def enter(self) -> None:
        if self.in_turn:
            door_sheets.open_what_is_reached(self.actor, self.locations, self.cases)
        first = self._still_first()
        self.singly |= self.ready.keys() - first.keys()
        others = {code: rows for code, rows in self.cases.items() if code in self.singly}
        if self.in_turn:
            self._enter(first, {})
            # These come last, since each would close the doors that are opened and not yet entered.
            for code, rows in door_sheets.by_turn(self.locations, others).items():
                self._enter_one(code, rows)
        else:
            self._enter(first, others)

    def _still_first(self) -> dict[str, batches.FirstScreener]:
        """Those that nobody has touched since they were checked."""
        now = set[tuple[int, int, float | None]]()
        for location in self.locations:
            own = batches.to_screen(location).order_by()
            now.update(own.values_list("pk", "version", "selection_number"))
        return {
            code: each
            for code, each in self.ready.items()
            if (each.dwelling.pk, each.dwelling.version, each.dwelling.selection_number) in now
        }

    def _enter(self, first: Mapping[str, batches.FirstScreener], others: Cases) -> None:
        by_location: dict[Location, list[batches.FirstScreener]] = defaultdict(list)
        singly = [
            code
            for code, rows in self.cases.items()
            if code in others or (code in first and self._has_address(rows))
        ]
        share = CHECKED + (1 - CHECKED) / 2 * bool(singly)
        for code in counting(singly, _("Saving"), CHECKED, share):
            rows = self.cases[code]
            if code in others:
                self._enter_one(code, rows)
                continue
            with checking_row(min(rows), "dwelling", code):
                door_sheets.enter_address(self.actor, first[code].dwelling, rows)
        for each in first.values():
            by_location[each.dwelling.location].append(each)
        for location, screeners in counting(by_location.items(), _("Saving"), share):
            batches.enter_screeners(actor=self.actor, location=location, screeners=screeners)

    def _enter_one(self, code: str, rows: Mapping[int, Row]) -> None:
        with checking_row(min(rows), "dwelling", code):
            if self.in_turn:
                door_sheets.admit(self.actor, self.study, code)
            dwelling = self._find(code)
            if read := self.reader.read_case(code, rows):
                door_sheets.enter_address(self.actor, dwelling, rows)
                self._note(code, read, new=_enter_screener(self.actor, dwelling, read))

    def _find(self, code: str) -> DwellingUnit:
        return find(queries.cases_for(self.actor, self.study), "case", code=code)

    def _has_address(self, rows: Mapping[int, Row]) -> bool:
        return self.with_addresses and any(row[door_sheets.DOOR_ADDRESS] for row in rows.values())

    def _note(self, code: str, read: Case, *, new: bool) -> None:
        self.imported[code] = [ImportedRow(n, code, text, new) for n, text in read.texts.items()]


def _enter_screener(actor: User, dwelling: DwellingUnit, read: Case) -> bool:
    """An import replaces no outcome, not even a refusal."""
    if dwelling.disposition not in ("", read.ending.code):
        raise Refusal(
            _("Case %(code)s already has the outcome '%(outcome)s'. Change it on its page.")
            % {"code": dwelling, "outcome": dwelling.disposition},
            reason="already_finished",
        )
    if read.screener:
        return screening.enter_screener(actor=actor, dwelling=dwelling, screener=read.screener)
    return screener_outcomes.close_screener(
        actor=actor,
        dwelling=dwelling,
        disposition=read.ending.code,
        version=None,
        answers=screening.Screener(values=read.values),
    )
