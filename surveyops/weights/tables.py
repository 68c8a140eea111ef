from typing import Any

import pandas as pd
from django.db.models import QuerySet


def table_of(rows: QuerySet[Any], **columns: str) -> pd.DataFrame:
    """Sorted here by the first column, since databases differ in how they order text."""
    table = pd.DataFrame(
        list(rows.order_by().values_list(*columns.values())), columns=list(columns)
    )
    return table.sort_values(next(iter(columns)), ignore_index=True)
