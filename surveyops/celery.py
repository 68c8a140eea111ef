import os

from celery import Celery

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "surveyops.settings")

app = Celery("surveyops")
app.config_from_object("django.conf:settings", namespace="CELERY")
