"""`surveyops help`, which in Django's hands lists its tools for developers too."""

import textwrap

from django.core.management import BaseCommand, get_commands, load_command_class


def public_commands() -> dict[str, BaseCommand]:
    return {
        name: load_command_class(app, name)
        for name, app in sorted(get_commands().items())
        if app.startswith("surveyops.") or name == "migrate"
    }


def overview() -> str:
    lines = (
        textwrap.fill(f"  {name:<17}{command.help}", 100, subsequent_indent=" " * 19)
        for name, command in public_commands().items()
    )
    return "\n".join(["usage: surveyops COMMAND ...   Each command has --help.", "", *lines, ""])
