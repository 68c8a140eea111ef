"""Ids that are sent to us and can name no row."""

import re
from typing import Any

from django.core.exceptions import EmptyResultSet
from django.db import models
from django.db.models.fields.related_lookups import RelatedExact, RelatedIn
from django.db.models.lookups import In


def is_id(text: str) -> bool:
    return re.fullmatch("[0-9]{1,18}", text) is not None


def _too_long(value: object) -> bool:
    return isinstance(value, int) and not -(2**63) <= value < 2**63


class _AmongStorable(In):
    def process_rhs(self, compiler: Any, connection: Any) -> Any:
        if self.rhs_is_direct_value():
            self.rhs = [value for value in self.rhs if not _too_long(value)]
        return super().process_rhs(compiler, connection)


class _RelatedAmongStorable(_AmongStorable, RelatedIn):
    pass


class _RelatedIfStorable(RelatedExact):
    def process_rhs(self, compiler: Any, connection: Any) -> Any:
        if _too_long(self.rhs):
            raise EmptyResultSet
        return super().process_rhs(compiler, connection)


def match_nothing_when_too_long() -> None:
    """SQLite fails on a number beyond 64 bits. Django guards `pk=`, but not lists or relations."""
    models.IntegerField.register_lookup(_AmongStorable)
    models.ForeignObject.register_lookup(_RelatedAmongStorable)
    models.ForeignObject.register_lookup(_RelatedIfStorable)
