"""A sheet of addresses from elsewhere, with columns of its own, read as a segment's listing."""

import math
from collections.abc import Mapping

import pandas as pd
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from surveyops.common.errors import Refusal
from surveyops.fieldwork.models import DwellingUnit
from surveyops.fieldwork.services.listing import Address
from tabular.errors import located
from tabular.numbers import numbers
from tabular.values import column, find_column, fold, texts

YES, NO = ("yes", "y", "true", "1", "x"), ("no", "n", "false", "0", "")
# Each part of an address: its label, and other names that its column often has.
PARTS = {
    "number": (gettext_lazy("Number"), ("addr_num", "house_number", "housenumber")),
    "number_suffix": (gettext_lazy("Number suffix"), ("addr_n_sfx",)),
    "street": (gettext_lazy("Street"), ("st_name", "street_name")),
    "street_type": (gettext_lazy("Street type"), ("st_type",)),
    "building": (gettext_lazy("Building"), ()),
    "unit": (gettext_lazy("Apartment or unit"), ("unit_num", "apartment", "apt")),
    "description": (gettext_lazy("Description"), ()),
    "group_quarters": (gettext_lazy("Group quarters"), ()),
    "latitude": (gettext_lazy("Latitude"), ("lat",)),
    "longitude": (gettext_lazy("Longitude"), ("lon", "lng")),
}


def guess_columns(table: pd.DataFrame) -> dict[str, str]:
    found = {
        part: next(filter(None, (find_column(table, name) for name in (part, *others))), "")
        for part, (_label, others) in PARTS.items()
    }
    return {part: name for part, name in found.items() if name}


def rows_starting(table: pd.DataFrame, name: str, start: str) -> pd.DataFrame:
    """The rows of one segment, in a sheet that covers more."""
    kept = table[texts(column(table, name)).map(fold).str.startswith(fold(start))]
    if kept.empty:
        raise Refusal(
            _("No row's '%(name)s' starts with '%(start)s'.") % {"name": name, "start": start}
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
    addresses = {}
    for number, row in zip(table.index.tolist(), parts.to_dict("records"), strict=True):
        with located(_("Row %(number)s") % {"number": number}):
            answer = fold(row["group_quarters"])
            if answer not in YES + NO:
                raise Refusal(
                    _("Group quarters must be yes or no, not '%(answer)s'.")
                    % {"answer": row["group_quarters"]}
                )
            addresses[number] = Address(
                number=f"{row['number']} {row['number_suffix']}".strip(),
                street=f"{row['street']} {row['street_type']}".strip(),
                building=row["building"],
                unit=row["unit"],
                description=row["description"],
                group_quarters=answer in YES,
                latitude=None if math.isnan(row["latitude"]) else row["latitude"],
                longitude=None if math.isnan(row["longitude"]) else row["longitude"],
            )
            addresses[number].write_to(DwellingUnit())
    return addresses
