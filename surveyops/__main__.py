import gc
import io
import os
import sys

from surveyops import __version__
from surveyops.common.garbage import collecting_seldom
from surveyops.file_commands import FILE_COMMANDS, run_on_files


def main() -> None:
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "surveyops.settings")
    if os.name == "nt" and isinstance(sys.stdout, io.TextIOWrapper):
        # Sent to a file, output would be in a code page that lacks most of the world's letters.
        sys.stdout.reconfigure(encoding="utf-8")
    arguments = sys.argv[1:]
    # These two decide what is to be loaded, and Django reads them later.
    as_usual = not any(each.startswith(("--settings", "--pythonpath")) for each in arguments)
    if arguments == ["--version"]:
        sys.stdout.write(f"surveyops {__version__}\n")
    elif as_usual and arguments and arguments[0] in FILE_COMMANDS:
        run_on_files(arguments[0], arguments[1:])
    else:
        _run_with_apps(arguments, as_usual=as_usual)


def _run_with_apps(arguments: list[str], *, as_usual: bool) -> None:
    with collecting_seldom():
        import django
        from django.core.management import execute_from_command_line

        from surveyops.common.help import overview

        if as_usual:
            django.setup()
            gc.freeze()
    if arguments in ([], ["help"], ["--help"], ["-h"]):
        sys.stdout.write(overview())
    else:
        execute_from_command_line(["surveyops", *arguments])


if __name__ == "__main__":
    main()
