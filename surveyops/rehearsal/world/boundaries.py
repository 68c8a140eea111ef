"""Boundaries for an invented country's blocks."""

import numpy as np
import orjson
import pandas as pd

from surveyops.rehearsal.world.places import BLOCK, FRONTAGE, Places

CORNERS = np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)]) * BLOCK / 2
# Waves in each degree. They bend the grid, and move a corner the same for each block that has it.
RIPPLES = np.array([(1500, 900), (700, -1300)])


def block_boundaries(codes: pd.Series, places: Places) -> bytes:
    """GeoJSON with the field `id`. Each block holds its own doors."""
    corners = np.column_stack([places.east, places.north])[:, None] + CORNERS
    corners += 0.9 * (BLOCK - FRONTAGE) / 2 * np.sin(corners @ RIPPLES)
    rings = np.ascontiguousarray(corners[:, [0, 1, 2, 3, 0]].round(6))
    features = [
        {"type": "Feature", "id": code, "geometry": {"type": "Polygon", "coordinates": [ring]}}
        for code, ring in zip(codes.tolist(), rings, strict=True)
    ]
    document = {"type": "FeatureCollection", "name": "Synthetic boundaries", "features": features}
    return orjson.dumps(document, option=orjson.OPT_SERIALIZE_NUMPY)
