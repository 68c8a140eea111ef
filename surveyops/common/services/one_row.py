"""Saving one record with SQL that is built once. It is for the saves that every visit makes."""

from collections.abc import Sequence
from functools import cache
from typing import Any

from django.core.exceptions import ObjectDoesNotExist
from django.db import DEFAULT_DB_ALIAS, connection, connections, transaction
from django.db.models import Model

from surveyops.common.database import run_often
from surveyops.common.services.rows import PLAIN, Row, insert_values


def insert_row(record: Model) -> None:
    """As `save`, for a new record of plain values. It sends no signal."""
    fields = [each for each in record._meta.concrete_fields if not each.primary_key]
    names = tuple(each.attname for each in fields)
    [record.pk] = insert_values(type(record), names, [_values(record, fields, add=True)])
    record._state.adding, record._state.db = False, DEFAULT_DB_ALIAS


def update_row(record: Model, *names: str) -> None:
    """As `save` with `update_fields`, for plain values. It sends no signal."""
    statement, fields = _update(type(record), names)
    with transaction.mark_for_rollback_on_error():
        if run_often(statement, _values(record, fields, add=False)).rowcount != 1:
            raise ObjectDoesNotExist(f"There is no {record._meta.label} {record.pk} to change.")


@cache
def _update(model: type[Model], names: tuple[str, ...]) -> tuple[str, list[Any]]:
    quote = connection.ops.quote_name
    fields: list[Any] = [model._meta.get_field(name) for name in names]
    settings = ", ".join(f"{quote(each.column)} = %s" for each in fields)
    statement = f"UPDATE {quote(model._meta.db_table)} SET {settings} WHERE id = %s"
    return statement, [*fields, model._meta.pk]


def _values(record: Model, fields: Sequence[Any], *, add: bool) -> Row:
    database, row = connections[DEFAULT_DB_ALIAS], []
    for field in fields:
        value = field.pre_save(record, add)
        is_plain = value is None or type(value) is PLAIN.get(field.get_internal_type())
        row.append(value if is_plain else field.get_db_prep_save(value, database))
    return tuple(row)
