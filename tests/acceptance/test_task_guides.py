"""The guides in docs/tasks/ put the application's labels in bold, and nothing else."""

import re

from tests.tools import ROOT

# Labels that the application puts together, and their fixed part.
FIXED_PARTS = {"Release group A": "Release group {{ ", "Fill in": "Fill in: {form}"}


def test_every_label_in_a_guide_is_in_the_application():
    files = [*ROOT.glob("templates/**/*.html"), *ROOT.glob("surveyops/**/*.py")]
    source = "".join(each.read_text() for each in files)
    guides = "".join(each.read_text() for each in ROOT.glob("docs/tasks/*.md"))
    labels = set(re.findall(r"\*\*(.+?)\*\*", guides))
    texts = {each.rstrip(".") for each in re.findall(r'(?:translate |_\(\s*)"(.*?)"', source)}
    texts |= {label for label, part in FIXED_PARTS.items() if part in source}
    assert len(labels) > 50
    assert labels - texts == set()
