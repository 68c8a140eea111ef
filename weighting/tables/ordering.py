"""The order of a table's categories and groups, where their source gives one."""

from collections.abc import Mapping, Sequence

from tabular.values import fold

Orders = Mapping[str, Sequence[str]]


def in_order(orders: Orders, columns: Sequence[str], rows: Sequence[Sequence[str]]) -> list[int]:
    """The positions of sorted `rows`, by the first of their `columns` and then by the others.

    Values that `orders` does not list come last, and keep the order that they had.
    """
    listed = {fold(name): values for name, values in orders.items()}
    keys: list[list[int]] = [[] for _ in rows]
    for at, name in enumerate(columns):
        places = {fold(value): n for n, value in enumerate(listed.get(fold(name), ()))}
        first: dict[tuple[str, ...], int] = {}
        for n, (key, row) in enumerate(zip(keys, rows, strict=True)):
            unlisted = len(listed.get(fold(name), ())) + first.setdefault(tuple(row[: at + 1]), n)
            key.append(places.get(fold(row[at]), unlisted))
    return sorted(range(len(rows)), key=keys.__getitem__)
