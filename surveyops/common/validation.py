from collections.abc import Collection
from functools import cache

from django.core.exceptions import ValidationError
from django.db import models

from surveyops.common.errors import Refusal


def check_fields(record: models.Model, names: Collection[str]) -> None:
    """Refuse values that a form would have, since imports and commands use no form."""
    try:
        record.clean_fields(exclude=_others(type(record), tuple(names)))
    except ValidationError as error:
        faults = (f"{name}: {' '.join(texts)}" for name, texts in error.message_dict.items())
        raise Refusal(" ".join(faults), reason="invalid_value") from None


@cache
def _others(model: type[models.Model], names: tuple[str, ...]) -> frozenset[str]:
    return frozenset(field.name for field in model._meta.fields if field.name not in names)
