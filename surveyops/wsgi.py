import logging
import os

from django.core.wsgi import get_wsgi_application

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "surveyops.settings")

application = get_wsgi_application()
# As Celery does in a worker. A command would print them, with what they quote of a user's file.
logging.captureWarnings(True)

from surveyops.jobs.workers import serve_jobs  # noqa: E402 - needs the apps loaded above

serve_jobs()
