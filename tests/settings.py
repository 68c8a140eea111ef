"""The product's own settings, in a home folder and a queue that no other process shares."""

import atexit
import os
import shutil
import tempfile
import uuid

os.environ["SURVEYOPS_HOME"] = tempfile.mkdtemp(prefix="surveyops-test-")
os.environ["SURVEYOPS_QUEUE"] = f"surveyops-test-{uuid.uuid4().hex}"
atexit.register(shutil.rmtree, os.environ["SURVEYOPS_HOME"], ignore_errors=True)

from surveyops.settings import *  # noqa: E402, F403
from surveyops.settings import DATABASES, HOME  # noqa: E402
from tests.sqlite_limit import keep_to_the_usual_limit  # noqa: E402

keep_to_the_usual_limit()

# A file, not memory, so that the worker's threads meet real locks.
if DATABASES["default"]["ENGINE"].endswith("sqlite3"):
    DATABASES["default"]["TEST"] = {"NAME": str(HOME / "test.sqlite3")}
PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
# Or every test client would scan the static files anew.
WHITENOISE_AUTOREFRESH = True
# The site alone. The product's module also starts the watch and the chores, which outlive a test.
WSGI_APPLICATION = None
