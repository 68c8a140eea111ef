"""Writing many rows with one statement, where Django takes longer to build SQL than to run it.

A row of `insert_values` or `update_values` is as the database takes it: JSON comes from `as_json`,
and a time from `as_time`. So that work can be done before a lock is taken.
"""

import json
from collections.abc import Iterable, Sequence
from datetime import datetime
from functools import cache
from itertools import chain
from typing import Any
from uuid import UUID

from django.db import DEFAULT_DB_ALIAS, connections, transaction
from django.db.models import Model

from surveyops.common.database import run_often

Row = tuple[Any, ...]

ROWS_A_STATEMENT, ROWS_ON_SQLITE = 500, 20
# By kind of field, the values that a database takes as they are.
PLAIN = {
    "CharField": str,
    "BooleanField": bool,
    "FloatField": float,
    "ForeignKey": int,
    "BigAutoField": int,
    "BigIntegerField": int,
    "PositiveIntegerField": int,
    "PositiveSmallIntegerField": int,
}

as_json = json.JSONEncoder(check_circular=False).encode


def as_time(moment: datetime | None) -> object:
    return connections[DEFAULT_DB_ALIAS].ops.adapt_datetimefield_value(moment)


def as_uuid(key: UUID) -> object:
    return key if connections[DEFAULT_DB_ALIAS].features.has_native_uuid_field else key.hex


def insert_rows(model: type[Model], records: Sequence[Model]) -> None:
    """As `bulk_create`, for records of plain values whose new ids nobody needs."""
    if connections[DEFAULT_DB_ALIAS].vendor != "sqlite":
        model._default_manager.bulk_create(records, batch_size=1000)
        return
    names = tuple(each.attname for each in model._meta.concrete_fields if not each.primary_key)
    rows = ([getattr(record, name) for name in names] for record in records)
    insert_values(model, names, _prepared(model, names, rows))


def insert_values(
    model: type[Model],
    names: tuple[str, ...],
    rows: Sequence[Row],
    *,
    or_update: str = "",
    **alike: object,
) -> Sequence[int]:
    """Add rows, and give their ids. Other fields take a value from `alike`, or their default.

    `or_update` is a unique field: a row that has its value already is given the values of `names`.
    No ids are given then.
    """
    if not rows:
        return ()
    database, others = connections[DEFAULT_DB_ALIAS], _other_fields(model, names)
    if others:
        given = [alike.pop(each.name, each.get_default()) for each in others]
        [rest] = _prepared(model, [each.name for each in others], [given])
        rows = [row + rest for row in rows]
    if alike:
        raise TypeError(f"{model.__name__} has no other field named {', '.join(alike)}.")
    start, marks, end = _insert(model, names, or_update)
    if len(rows) == 1 and database.vendor != "sqlite":
        with transaction.mark_for_rollback_on_error():
            [[pk]] = run_often(_insert_one(model, names, or_update), rows[0]).fetchall()
        return () if or_update else [pk]
    ids: list[int] = []
    with transaction.atomic(savepoint=False), database.cursor() as cursor:
        if database.vendor == "sqlite":
            # Several rows to a statement, since each statement opens every index.
            whole = len(rows) - len(rows) % ROWS_ON_SQLITE
            if whole:
                parts = (rows[at : at + ROWS_ON_SQLITE] for at in range(0, whole, ROWS_ON_SQLITE))
                statement = f"{start} {', '.join([marks] * ROWS_ON_SQLITE)} {end}"
                cursor.executemany(statement, [[*chain.from_iterable(each)] for each in parts])
            if whole < len(rows):
                cursor.executemany(f"{start} {marks} {end}", rows[whole:])
            # The one writer's ids follow each other.
            [last] = database.connection.execute("SELECT last_insert_rowid()").fetchone()
            return () if or_update else range(last - len(rows) + 1, last + 1)
        for at in range(0, len(rows), ROWS_A_STATEMENT):
            some = rows[at : at + ROWS_A_STATEMENT]
            statement = f"{start} {', '.join([marks] * len(some))} {end} RETURNING id"
            cursor.execute(statement, [*chain.from_iterable(some)])
            ids += (each for (each,) in cursor.fetchall())
    return () if or_update else ids


def update_rows(model: type[Model], changes: dict[int, dict[str, object]]) -> None:
    """Give each row, by its id, its own plain values. All name the same fields."""
    names = tuple(next(iter(changes.values()), ()))
    rows = ([*(values[name] for name in names), pk] for pk, values in changes.items())
    update_values(model, names, _prepared(model, [*names, "id"], rows))


def update_values(
    model: type[Model], names: tuple[str, ...], rows: Sequence[Row], *, raising: str = ""
) -> None:
    """Each row ends with its id. `raising` is a field that goes up by one."""
    if not rows:
        return
    settings = [f"{each} = %s" for each in _columns(model, names)]
    settings += [f"{each} = {each} + 1" for each in _columns(model, filter(None, [raising]))]
    statement = f'UPDATE "{model._meta.db_table}" SET {", ".join(settings)} WHERE id = %s'
    with transaction.atomic(savepoint=False), connections[DEFAULT_DB_ALIAS].cursor() as cursor:
        cursor.executemany(statement, rows)


def _fields(model: type[Model], names: Iterable[str]) -> list[Any]:
    return [model._meta.get_field(name) for name in names]


def _columns(model: type[Model], names: Iterable[str]) -> list[str]:
    return [f'"{each.column}"' for each in _fields(model, names)]


@cache
def _other_fields(model: type[Model], names: tuple[str, ...]) -> list[Any]:
    named = _fields(model, names)
    return [x for x in model._meta.concrete_fields if not x.primary_key and x not in named]


@cache
def _insert(model: type[Model], names: tuple[str, ...], or_update: str) -> tuple[str, str, str]:
    """The statement up to its rows, one row of it, and its end."""
    columns = _columns(model, [*names, *(each.name for each in _other_fields(model, names))])
    end = ""
    if or_update:
        [unique] = _columns(model, [or_update])
        changed = (f"{each} = excluded.{each}" for each in columns[: len(names)] if each != unique)
        end = f"ON CONFLICT ({unique}) DO UPDATE SET {', '.join(changed)}"
    start = f'INSERT INTO "{model._meta.db_table}" ({", ".join(columns)}) VALUES'
    return start, f"({', '.join(['%s'] * len(columns))})", end


@cache
def _insert_one(model: type[Model], names: tuple[str, ...], or_update: str) -> str:
    return " ".join([*_insert(model, names, or_update), "RETURNING id"])


def _prepared(model: type[Model], names: Iterable[str], rows: Iterable[Iterable[Any]]) -> list[Row]:
    database = connections[DEFAULT_DB_ALIAS]
    kinds = [(each, PLAIN.get(each.get_internal_type())) for each in _fields(model, names)]
    return [
        tuple(
            [
                value
                if value is None or type(value) is plain
                else field.get_db_prep_save(value, database)
                for (field, plain), value in zip(kinds, row, strict=True)
            ]
        )
        for row in rows
    ]
