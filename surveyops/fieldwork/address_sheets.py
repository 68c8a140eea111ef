"""A sheet of addresses from elsewhere, with columns of its own, read as a segment's listing."""

import math
from collections.abc import Mapping

import pandas as pd
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from surveyops.common.errors import Refusal
from surveyops.common.progress import counting
from surveyops.fieldwork.models import DwellingUnit
from surveyops.fieldwork.rules.dwellings import repeated_addresses
from surveyops.fieldwork.services.listing import Address, write_address
from surveyops.imports.columns import Column
from tabular.numbers import numbers
from tabular.problems import checking_row
from tabular.values import ANSWERS, column, fold, plain, texts

TICKS = {**ANSWERS, "x": 1, "": 0}
PARTS = {
    "number": Column(
        gettext_lazy("Number"), other_names=("addr_num", "house_number", "housenumber")
    ),
    "number_suffix": Column(gettext_lazy("Number suffix"), other_names=("addr_n_sfx",)),
    "street": Column(gettext_lazy("Street"), other_names=("st_name", "street_name")),
    "street_type": Column(gettext_lazy("Street type"), other_names=("st_type",)),
    "building": Column(gettext_lazy("Building")),
    "unit": Column(gettext_lazy("Apartment or unit"), other_names=("unit_num", "apartment", "apt")),
    "description": Column(gettext_lazy("Description")),
    "group_quarters": Column(gettext_lazy("Group quarters")),
    "latitude": Column(gettext_lazy("Latitude"), other_names=("lat",)),
    "longitude": Column(gettext_lazy("Longitude"), other_names=("lon", "lng")),
}


def rows_starting(table: pd.DataFrame, name: str, start: str) -> pd.DataFrame:
    """The rows of one segment, in a sheet that covers more."""
    codes, distinct = pd.factorize(texts(column(table, name)))
    kept = table[distinct.map(fold).str.startswith(fold(start))[codes]]
    if kept.empty:
        raise Refusal(
            _("No row's '%(name)s' starts with '%(start)s'.") % {"name": name, "start": start},
            reason="no_rows_match",
        )
    return kept


def read_addresses(table: pd.DataFrame, columns: Mapping[str, str]) -> dict[int, Address]:
    """Each row's address, checked, by its row number. `columns` maps `PARTS` to the table's."""
    parts = pd.DataFrame(
        {part: texts(column(table, columns[part])) if columns.get(part) else "" for part in PARTS},
        table.index,
    )
    for part in ("latitude", "longitude"):
        given = columns.get(part)
        parts[part] = numbers(column(table, given), allow_blank=True) if given else math.nan
    addresses, dwelling = {}, DwellingUnit()
    rows = dict(zip(table.index.tolist(), parts.to_dict("records"), strict=True))
    for number, row in counting(rows.items(), _("Reading the addresses")):
        answer = TICKS.get(fold(row["group_quarters"]))
        with checking_row(number, columns.get("group_quarters", ""), row["group_quarters"]):
            if answer is None:
                raise Refusal(
                    _("Group quarters must be yes or no, not '%(answer)s'.")
                    % {"answer": row["group_quarters"]},
                    reason="invalid_value",
                )
        with checking_row(number):
            address = Address(
                number=f"{plain(row['number'])} {row['number_suffix']}".strip(),
                street=f"{row['street']} {row['street_type']}".strip(),
                building=row["building"],
                unit=plain(row["unit"]),
                description=row["description"],
                group_quarters=bool(answer),
                latitude=None if math.isnan(row["latitude"]) else row["latitude"],
                longitude=None if math.isnan(row["longitude"]) else row["longitude"],
            )
            write_address(address, dwelling)
            addresses[number] = address
    return addresses


def has_no_repeats(addresses: Mapping[int, Address]) -> bool:
    """Report each row that repeats another of its segment: it would have two chances."""
    repeated = repeated_addresses(addresses)
    for number, first in repeated.items():
        with checking_row(number, "", str(addresses[number])):
            message = _(
                "This is the same address as in row %(first)s. Remove one row. If they are two "
                "dwellings, give each a unit or a description."
            )
            raise Refusal(message % {"first": first}, reason="address_repeated")
    return not repeated
