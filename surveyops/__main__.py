import os
import sys

from django.core.management import execute_from_command_line

from surveyops import __version__


def main() -> None:
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "surveyops.settings")
    if sys.argv[1:] == ["--version"]:
        sys.stdout.write(f"surveyops {__version__}\n")
    else:
        execute_from_command_line(["surveyops", *sys.argv[1:]])


if __name__ == "__main__":
    main()
