"""Serializing many records. Most of DRF's time for one goes to finding each field's value."""

from collections.abc import Callable
from functools import cached_property
from operator import attrgetter
from typing import Any

from django.core.exceptions import ObjectDoesNotExist


class ReadsQuickly:
    # For a serializer whose fields are all shown, and whose sources are not methods or relations.
    # No docstring: the schema would give it to every serializer that lacks its own.

    fields: Any

    @cached_property
    def _readers(self) -> list[tuple[str, Any, Callable[[Any], Any]]]:
        return [(name, field, attrgetter(field.source)) for name, field in self.fields.items()]

    def to_representation(self, instance: Any) -> dict[str, Any]:
        shown = {}
        for name, field, read in self._readers:
            try:
                value = read(instance)
            except (AttributeError, ObjectDoesNotExist):  # DRF knows whether that means null.
                value = field.get_attribute(instance)
            shown[name] = None if value is None else field.to_representation(value)
        return shown
