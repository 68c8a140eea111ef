"""Queries whose SQL is built once. Django takes several times longer to build one than to run it.

Only the SQL is kept. Every call asks the database, so no answer is ever stale.
"""

from collections.abc import Callable, Hashable
from functools import lru_cache
from types import SimpleNamespace
from typing import Any, Generic, NoReturn, TypeVar

from django.db import DEFAULT_DB_ALIAS, connection, connections
from django.db.models import Expression, Model, QuerySet, Value
from django.db.transaction import TransactionManagementError

from surveyops.common.database import run_often

Row = TypeVar("Row")


class Blank(Expression):
    """Stands for a value while the SQL is built."""

    def __init__(self, place: int) -> None:
        super().__init__()
        self.place = place

    def as_sql(self, compiler: Any, connection: Any) -> tuple[str, tuple[Any, ...]]:
        return "%s", (self,)


class Prepared(Generic[Row]):
    """Decorates a function that gives a queryset. Calling it then gives its records or tuples.

    Values go by position: records, text, numbers, ids or times, but not None. The function gets a
    `Blank` for each, to filter by. What shapes the query goes by keyword, and has SQL of its own.
    The function must use nothing else that can change, such as the time.
    """

    def __init__(self, build: Callable[..., QuerySet[Any, Row]]) -> None:
        self._build = build
        self._compiled = lru_cache(maxsize=64)(self._compile)

    def __call__(self, *values: object, **shape: Hashable) -> list[Row]:
        database = connections[DEFAULT_DB_ALIAS]
        queryset, compiler, sql, params = self._compiled(database.vendor, len(values), **shape)
        if queryset.query.select_for_update and not database.in_atomic_block:
            raise TransactionManagementError("A lock needs a transaction.")
        given = [_for_database(each, database) for each in values]
        params = [given[each.place] if isinstance(each, Blank) else each for each in params]
        if not (rows := run_often(sql, params).fetchall()):
            return []
        # A copy, since threads share the compiler. Django then makes records of the rows.
        own = object.__new__(type(compiler))
        vars(own).update(vars(compiler), connection=database, execute_sql=lambda *a, **k: [rows])
        query = SimpleNamespace(get_compiler=lambda *given, **named: own)
        ready = SimpleNamespace(db=database.alias, query=query, _known_related_objects={})
        return list(queryset._iterable_class(ready))

    def first(self, *values: object, **shape: Hashable) -> Row | None:
        return next(iter(self(*values, **shape)), None)

    def _compile(self, vendor: str, count: int, /, **shape: Hashable) -> tuple[Any, Any, str, Any]:
        with connection.execute_wrapper(_refuse_query):
            queryset = self._build(*map(Blank, range(count)), **shape)
        compiler: Any = queryset.query.get_compiler(DEFAULT_DB_ALIAS)
        sql, params = compiler.as_sql()
        converters = compiler.get_converters([each[0] for each in compiler.select])
        if compiler.has_extra_select:
            raise TypeError("A prepared query with distinct() must select what it is ordered by.")
        compiler.get_converters = lambda columns: converters
        compiler.has_composite_fields = lambda columns: False
        return queryset, compiler, sql, params


def _refuse_query(*given: object) -> NoReturn:
    raise RuntimeError("What is read while a query is prepared would never be read again.")


def _for_database(value: object, database: Any) -> object:
    value = value.pk if isinstance(value, Model) else value
    if value is None:
        raise TypeError("A prepared query takes no None, and no record that is not saved.")
    if type(value) in (int, str):
        return value
    return Value(value).output_field.get_db_prep_value(value, database)
