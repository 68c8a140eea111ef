"""Codes that have lost their leading zeros."""

from dataclasses import dataclass

import pandas as pd

FEWEST_DIGITS = 4


@dataclass(frozen=True)
class ShortCodes:
    rows: pd.Series
    digits: int
    certain: bool


def short_codes(codes: pd.Series) -> ShortCodes | None:
    """Codes shorter than most. The loss is `certain` if others have kept their zeros."""
    lengths = codes.str.len()
    digits, least = lengths.max(), lengths.min()
    if not digits >= FEWEST_DIGITS or least == digits or not codes.str.isdecimal().all():
        return None
    short, padded = lengths < digits, codes.str.startswith("0")
    if padded.any():
        certain = short.mean() <= 0.5 and not (padded & short).any()
        return ShortCodes(short, int(digits), certain=True) if certain else None
    if short.mean() > 0.5 or digits == FEWEST_DIGITS or least < digits - 1:
        return None
    # Serial numbers pass from 9999 to 10000; codes that lost a zero start far below that.
    wide = int(codes[~short].max()) > 5 * int(codes[short].min())
    return ShortCodes(short, int(digits), certain=False) if wide else None
