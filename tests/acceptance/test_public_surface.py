import re
import sys

from surveyops.__main__ import main
from tests.surface import LISTED, items, surface


def test_the_public_surface_is_the_one_listed():
    listed, found = LISTED.read_text(), surface()
    gone, new = sorted(items(listed) - items(found)), sorted(items(found) - items(listed))
    assert not gone, "These are promised in docs/stability.md, and have gone or changed."
    assert not new, "To keep these for good, list them: python -m tests.surface"
    assert found == listed, "The order of some arguments or columns has changed."


def test_help_offers_the_listed_commands_and_no_others(monkeypatch, capsys):
    monkeypatch.setattr(sys, "argv", ["surveyops", "help"])
    main()
    offered = re.findall(r"(?m)^  (\w+)", capsys.readouterr().out)
    assert set(offered) == set(re.findall(r"(?m)^command (\w+)", LISTED.read_text()))
