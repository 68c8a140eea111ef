#!/usr/bin/env python
"""The `surveyops` command, for a checkout. Its data stay in `var/` beside this file."""

import os
from pathlib import Path

from surveyops.__main__ import main

if __name__ == "__main__":
    os.environ.setdefault("SURVEYOPS_HOME", str(Path(__file__).resolve().parent / "var"))
    main()
