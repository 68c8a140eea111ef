"""Pieces of work that `application.py` measures, under the checkout and under an earlier commit.

Each module has `measure()`, which runs in a new process on its own copy of the national survey.
It returns its figures by name, and a fingerprint of its results, which must be the same under both.
`national_survey` and `surveyops` are those of the tree that is measured.
"""

import hashlib
import json


def fingerprint(*results):
    return hashlib.sha256(json.dumps(results, sort_keys=True, default=str).encode()).hexdigest()
