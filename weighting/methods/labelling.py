"""Labels in place of the names of columns, in what a step says of itself.

Only the places where a step names columns are changed, since a name may be an ordinary word.
"""

import re
from collections.abc import Mapping

Labels = Mapping[str, str]

NAME = re.compile(r"\w+")
LIST = re.compile(
    r"((?:cell of|grown on|split by|split on|fitted on|in its|parts by|^\w+ to) )"
    r"(\w+(?:(?:, | by | and )(?!weights were|respondents took|the )\w+)*)"
)
IN_A_CELL = re.compile(r"(^|\(|[,;:] )(\w+)(?= = )")


def in_prose(text: str, labels: Labels) -> str:
    """A label can have a comma, so it is quoted."""

    def labelled(name: re.Match[str]) -> str:
        return f"“{labels[name[0]]}”" if name[0] in labels else name[0]

    return LIST.sub(lambda found: found[1] + NAME.sub(labelled, found[2]), text)


def in_a_cell(name: str, labels: Labels) -> str:
    return IN_A_CELL.sub(lambda found: found[1] + labels.get(found[2], found[2]), name)
