import logging
import os
from importlib import import_module

from django.core.wsgi import get_wsgi_application

from surveyops.common.garbage import collecting_seldom, keep_what_is_loaded

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "surveyops.settings")

with collecting_seldom():
    application = get_wsgi_application()
    import_module("surveyops.urls")
keep_what_is_loaded()
# As Celery does in a worker. A command would print them, with what they quote of a user's file.
logging.captureWarnings(True)

from surveyops.jobs.workers import serve_jobs  # noqa: E402 - needs the apps loaded above

serve_jobs()
