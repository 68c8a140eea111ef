"""The manual's links, and the commands that it shows."""

import re
import shlex

import pytest
from django.core.management import CommandError

from surveyops.common.help import public_commands
from tests.manual import anchors
from tests.tools import ROOT

PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted(ROOT.glob("docs/**/*.md"))]
LINK = r"\]\((?!https?:)([^)#]*)(?:#([^)]*))?\)"


def test_every_link_leads_somewhere_and_the_readme_to_every_page():
    reached = set()
    for page in PAGES:
        for path, anchor in re.findall(LINK, page.read_text()):
            target = (page.parent / path).resolve() if path else page
            assert target.exists(), f"{page.name}: {path}"
            assert not anchor or anchor in anchors(target), f"{page.name}: {path}#{anchor}"
            if page == PAGES[0]:
                reached.add(target)
    assert reached >= set(PAGES[1:])


def shown_commands():
    for page in PAGES:
        for block in re.findall(r"(?s)```sh\n(.*?)```", page.read_text()):
            joined = block.replace("\\\n", "")
            yield from re.findall(r"(?m)^surveyops (?!check)(.*?)(?: > .*)?$", joined)


def test_every_command_shown_is_one_that_parses():
    commands, shown = public_commands(), list(shown_commands())
    assert len(shown) > 40
    for line in shown:
        name, *given = shlex.split(line, comments=True)
        try:
            commands[name].create_parser("surveyops", name).parse_args(given)
        except CommandError as error:
            pytest.fail(f"surveyops {line}: {error}")
