import io

import pandas as pd

from surveyops.files.services import read_stored


def true_ids(release):
    """By the ids that a public release gives."""
    return pd.read_csv(io.BytesIO(read_stored(release.link))).set_index("public_id")["id"]
