"""A stored English message, in the reader's language.

A held reason or a job's message is stored in English, whoever caused it. Its sentences are looked
up in the catalogue as they are shown. What is not found stays in English.
"""

import re
from dataclasses import dataclass
from functools import cache

from django import template
from django.utils.translation import get_language, gettext, ngettext, pgettext

from surveyops.common.languages.catalogues import STANDARD
from surveyops.common.languages.placeholders import COUNTS, PERCENT, placeholders
from surveyops.common.languages.speaking import is_translated, load

register = template.Library()

BREAK = re.compile(r"((?<=[.?!]) +|\n)")
# A value, such as a code or a name, does not run on into another sentence.
VALUE = r"((?:(?![.?!] ).)+?)"
# With fewer fixed letters, as in "%(stage)s: %(outcome)s", an entry would fit anything.
FEWEST_LETTERS = 7
# The placeholders that hold one of a study's labels.
LABELS = ("label", "outcome", "sample", "stage")
MOST_SENTENCES, LONGEST = 4, 1000


@dataclass(frozen=True)
class Entry:
    english: tuple[str, ...]
    # The one of those that is looked for, and its fixed words.
    form: str
    pieces: list[str]

    def retell(self, text: str) -> str | None:
        if not all(each in text for each in self.pieces):
            return None
        if not (found := re.fullmatch(VALUE.join(map(re.escape, self.pieces)), text)):
            return None
        given = list(zip(_marks(self.form), found.groups(), strict=True))
        if len(self.english) == 1:
            told = gettext(self.form)
        else:
            told = ngettext(self.english[0], self.english[1], self._count(given))
        if not set(_marks(told)) <= {mark for mark, _value in given}:
            return None

        def fill(mark: re.Match[str]) -> str:
            if mark[0] == "%%":
                return "%"
            pair = next(each for each in given if each[0] == mark[0])
            if not mark[1]:
                given.remove(pair)
            return pgettext(STANDARD, pair[1]) if mark[1] in LABELS else pair[1]

        return PERCENT.sub(fill, told)

    def _count(self, given: list[tuple[str, str]]) -> int:
        if self.form == self.english[0]:
            return 1
        likeliest = sorted(given, key=lambda each: each[0] not in COUNTS)
        numbers = (value.replace(",", "") for _mark, value in likeliest)
        return next((int(each) for each in numbers if each.isdecimal()), 3)


def _marks(text: str) -> list[str]:
    return [each for each in placeholders(text) if each[0] == "%"]


@cache
def _entries(language: str) -> list[Entry]:
    """Those with the most fixed words first."""
    found = []
    for message in (each for catalogue in load(language) for each in catalogue):
        forms = (message.id,) if isinstance(message.id, str) else tuple(message.id)
        for form in () if message.context or not message.id else forms:
            pieces = PERCENT.sub(lambda mark: "%" if mark[0] == "%%" else "\0", form).split("\0")
            if len(pieces) == 1 or sum(map(str.isalpha, "".join(pieces))) >= FEWEST_LETTERS:
                found.append(Entry(forms, form, pieces))
    return sorted(found, key=lambda each: -len("".join(each.pieces)))


@register.filter
def retold(stored: object) -> str:
    text = str(stored)
    if not is_translated() or len(text) > LONGEST:
        return text
    # Sentences, with what parts them at the odd places.
    entries, parts, told = _entries(get_language()), BREAK.split(text), []
    while parts:
        taken, said = 1, parts[0]
        for end in range(min(len(parts), 2 * MOST_SENTENCES - 1), 0, -2):
            span = "".join(parts[:end])
            if found := next(filter(None, (each.retell(span) for each in entries)), None):
                taken, said = end, found
                break
        told += [said, *parts[taken : taken + 1]]
        parts = parts[taken + 1 :]
    return "".join(told)
