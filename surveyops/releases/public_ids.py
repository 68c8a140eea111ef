"""A public data release's ids and order of rows."""

from collections.abc import Sequence

import pandas as pd

from surveyops.releases.weight_tables import UNITS
from weighting.masking.secrecy import public_ids


def disguise(
    tables: dict[str, pd.DataFrame], stages: Sequence[str], key: str, groups: Sequence[str]
) -> tuple[dict[str, pd.DataFrame], pd.DataFrame]:
    """Tables of respondents alone, under public ids and in their order; and both kinds of id.

    `groups` are other columns of ids, which are disguised wherever they appear.
    """
    disguised, links = {}, []
    for name, table in tables.items():
        if name == UNITS:
            disguised[name] = table
            continue
        id = str(table.columns[0])
        own = [tables[stage][id] for stage in stages if tables[stage].columns[0] == id]
        table = table[table[id].isin(pd.concat(own))] if own else table
        for column in dict.fromkeys([id, *(each for each in groups if each in table)]):
            public = public_ids(key, table[column])
            links.append(pd.DataFrame({"kind": column, "id": table[column], "public_id": public}))
            table = table.assign(**{column: public})
        disguised[name] = table.sort_values(id, ignore_index=True)
    return disguised, pd.concat(links).drop_duplicates().sort_values(["kind", "id"])
