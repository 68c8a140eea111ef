"""Columns as dates. Day and month are told apart by the column itself or by an option."""

import re
from contextlib import suppress
from datetime import date

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from tabular.errors import InputError
from tabular.local_spellings import english_month, plain_digits
from tabular.options import handed_on
from tabular.problems import FaultyRows, stopping_at_first
from tabular.values import fold, refuse_rows, texts

ORDERS = ("dmy", "mdy", "ymd")
MONTHS = (
    *("january", "february", "march", "april", "may", "june"),
    *("july", "august", "september", "october", "november", "december"),
)
WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? )?"
TIME = r"(?:(?:,? |t|:)\d\d?:\d\d(?::\d\d(?:[.,]\d+)?)? ?(?:[ap]m)? ?(?:z|utc|[-+]\d\d:?\d\d)?)?"
PART, GAP = (
    r"(\d{1,4}|[a-z]{3,9})(?:st|nd|rd|th)?",
    r"(?:[-/., ]+(?:of )?|(?<=\d)(?=[a-z])|(?<=[a-z])(?=\d))",
)
SPELLINGS = (
    re.compile(rf"(\d{{4}})(\d\d)(\d\d){TIME}"),
    re.compile(rf"{WEEKDAY}{PART}{GAP}{PART}{GAP}{PART}\.?{TIME}"),
)
LONGEST = 80


def dates(values: pd.Series, *, allow_blank: bool = False) -> NDArray[np.datetime64]:
    """A column as days; a time of day is dropped. One order of day and month holds throughout."""
    given, first_year = map(handed_on(values).get, ("date_order", "first_year"))
    text = texts(values)
    codes, distinct = pd.factorize(text)
    parts = [_parts(each) for each in distinct]
    days = {
        order: np.array([_day(each, order, first_year or 2000) for each in parts], "M8[D]")[codes]
        for order in ORDERS
    }
    valid = {order: ~np.isnat(found) for order, found in days.items()}
    readable, blank = np.any(list(valid.values()), axis=0), (text == "").to_numpy()
    if not allow_blank:
        refuse_rows(text, blank, "is blank")
    refuse_rows(text, ~readable & ~blank, "is not a date")
    if first_year is None:
        short = np.array([all(len(p) < 4 or p.isalpha() for p in each) for each in parts], bool)
        refuse_rows(
            text,
            readable & short[codes],
            "has a year of two digits (set the option 'first_year' to the earliest it can be)",
        )
    best = given or max(ORDERS, key=lambda order: valid[order].sum())
    order_of = f"the order {best}" if given else "the order of day and month that other rows have"
    refuse_rows(text, readable & ~valid[best], f"is not a date in {order_of}")
    for other in () if given else ORDERS:
        if valid[other].sum() == valid[best].sum():
            refuse_rows(
                text,
                valid[best] & (days[other] != days[best]),
                "could have the day or the month first (set the option 'date_order')",
            )
    return days[best]


def parse_date(typed: str) -> date:
    """A date typed into a form. 01/02/2024 is refused as doubtful."""
    value = pd.Series([typed], dtype="str")
    try:
        with stopping_at_first():
            day: date = dates(value)[0].item()
    except FaultyRows as error:
        fault = error.problems[0].fault.partition(" (")[0]
        raise InputError(f"'{typed}' {fault}. Write it as 2024-03-31 or 31 March 2024.") from None
    return day


def _parts(text: str) -> tuple[str, ...]:
    if len(text) > LONGEST:
        return ()
    plain = english_month(fold(plain_digits(text)))
    for spelling in SPELLINGS:
        if found := spelling.fullmatch(plain):
            return found.groups()
    return ()


def _day(parts: tuple[str, ...], order: str, first_year: int) -> date | None:
    """The day that the parts name, taken in `order` unless they show their own."""
    if not parts:
        return None
    if parts[0].isalpha():
        order = "mdy"
    elif len(parts[0]) == 4:
        order = "ymd"
    elif parts[1].isalpha():
        order = "dmy"
    day, month, year = (parts[order.index(letter)] for letter in "dmy")
    if month.isalpha():
        month = next((str(n) for n, name in enumerate(MONTHS, 1) if name.startswith(month)), "")
    with suppress(ValueError):
        if len(year) in (2, 4) and len(day) <= 2:
            full = int(year) if len(year) == 4 else first_year + (int(year) - first_year) % 100
            return date(full, int(month), int(day))
    return None
