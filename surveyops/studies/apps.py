from django.apps import AppConfig
from django.contrib.admin import apps as admin_apps
from django.db.models.signals import post_migrate

from surveyops.common.ids import match_nothing_when_too_long
from surveyops.studies.triggers import protect_log


class StudiesConfig(AppConfig):
    name = "surveyops.studies"

    def ready(self) -> None:
        # After every migration, since SQLite drops a table's triggers when it alters the table.
        post_migrate.connect(protect_log, sender=self)
        match_nothing_when_too_long()


class OfficeConfig(admin_apps.AdminConfig):
    default = False
    default_site = "surveyops.studies.office.OfficeSite"
