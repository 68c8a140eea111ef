"""Ids and orders that follow from a secret key, and from nothing that a reader could know."""

import base64
import hmac
from collections.abc import Iterable

import numpy as np
import pandas as pd

from tabular.values import Integers, texts

# 60 bits: a million ids share one by chance about once in two million studies.
ID_LENGTH = 12


def _digests(key: str, kind: str, values: Iterable[object]) -> list[bytes]:
    return [hmac.digest(key.encode(), f"{kind}:{each}".encode(), "sha256") for each in values]


def public_ids(key: str, ids: pd.Series) -> pd.Series:
    """The same for an id in every table. A leading letter keeps them text in a spreadsheet."""
    digests = _digests(key, "id", texts(ids))
    codes = [f"X{base64.b32encode(each[:10]).decode()[:ID_LENGTH]}" for each in digests]
    return pd.Series(codes, ids.index, "str", ids.name)


def secret_order(key: str, kind: str, count: int) -> Integers:
    digests = _digests(key, kind, range(count))
    return np.array(sorted(range(count), key=digests.__getitem__), dtype=np.intp)
