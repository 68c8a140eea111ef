from importlib import import_module

from django.apps import AppConfig

from surveyops.common import redaction


class AccountsConfig(AppConfig):
    name = "surveyops.accounts"

    def ready(self) -> None:
        import_module("surveyops.accounts.idleness")  # It listens for logins.
        import_module("surveyops.accounts.languages")  # It adds a check.
        redaction.install()
