from django.apps import AppConfig
from django.utils.module_loading import autodiscover_modules


class ImportsConfig(AppConfig):
    name = "surveyops.imports"

    def ready(self) -> None:
        # A worker finds a job's kind of import by its name.
        autodiscover_modules("uploads")
