"""The commands that work on files alone. They start without the settings and the apps."""

import gc
import os
from collections.abc import Sequence

from surveyops.common.garbage import collecting_seldom

# Each with its app.
FILE_COMMANDS = {
    "estimate": "surveyops.weights",
    "nonresponse": "surveyops.weights",
    "select": "surveyops.selection",
    "tabulate": "surveyops.weights",
    "weight": "surveyops.weights",
}


def run_on_files(name: str, arguments: Sequence[str]) -> None:
    # Or pydantic would look through every installed package.
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "1")
    with collecting_seldom():
        from django.conf import settings
        from django.core.management import load_command_class

        # Translations would need the apps, and these commands speak English.
        if not settings.configured:
            settings.configure(USE_I18N=False)
        command = load_command_class(FILE_COMMANDS[name], name)
        gc.freeze()
    command.run_from_argv(["surveyops", name, *arguments])
