from argparse import ArgumentParser
from typing import Any

from django.conf import settings

from surveyops.common import commands
from surveyops.common.errors import Refusal
from surveyops.jobs.workers import run_worker


class Command(commands.Command):
    help = "Run a Celery worker on REDIS_URL."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--concurrency", type=int, help="processes; default: one for each core")

    def handle(self, *args: Any, **options: Any) -> None:
        if not settings.REDIS_URL:
            raise Refusal("REDIS_URL is not set. Without it, `surveyops serve` runs the jobs.")
        run_worker(options["concurrency"])
