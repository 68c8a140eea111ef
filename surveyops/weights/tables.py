import json
from typing import Any

import pandas as pd
from django.db.models import JSONField, QuerySet, TextField
from django.db.models.functions import Cast


def table_of(rows: QuerySet[Any], **columns: str) -> pd.DataFrame:
    """Sorted here by the first column, since databases differ in how they order text.

    Parsing JSON would take most of the time, so equal cells are parsed once and share one object.
    """
    query = rows.all().query
    encoded = [
        name
        for name, path in columns.items()
        if isinstance(query.resolve_ref(path).output_field, JSONField)
    ]
    read = (Cast(path, TextField()) if name in encoded else path for name, path in columns.items())
    table = pd.DataFrame(list(rows.order_by().values_list(*read)), columns=list(columns))
    for name in encoded:
        positions, texts = pd.factorize(table[name])
        # A null has position -1.
        parsed = pd.Series([*map(json.loads, texts), None], dtype=object)
        table[name] = parsed.to_numpy()[positions]
    return table.sort_values(next(iter(columns)), ignore_index=True)
