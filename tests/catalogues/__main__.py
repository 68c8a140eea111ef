"""`python -m tests.catalogues` brings the .po files up to date with the source.

Given some words, it says instead how field staff can reach the strings that have them.
"""

import os
import sys
import tempfile

import django

os.environ["DJANGO_SETTINGS_MODULE"] = "surveyops.settings"
with tempfile.TemporaryDirectory() as home:
    os.environ["SURVEYOPS_HOME"] = home
    django.setup()
    from tests.catalogues import updating

    lines = updating.explain(" ".join(sys.argv[1:])) if sys.argv[1:] else updating.update_all()
    sys.stdout.writelines(f"{line}\n" for line in lines)
