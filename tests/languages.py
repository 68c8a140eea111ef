"""An installation's own translations, and a made-up language in which English stands out."""

import re
import string
from functools import cache
from html.parser import HTMLParser

import pytest
from django.core.cache import caches
from django.utils.translation import trans_real

from surveyops.common.languages import catalogues, retelling, speaking
from surveyops.common.languages.placeholders import BRACES, PERCENT
from surveyops.field.views import shell
from surveyops.studies import models

# It stands on Arabic, so it runs from right to left and Django's own words are not English.
PSEUDO = "ar-xx"
LETTERS = str.maketrans(string.ascii_letters, "ابتثجحخدذرزسشصضطظعغفقكلمنه" * 2)
KEPT = re.compile(rf"{PERCENT.pattern}|{BRACES.pattern}|<[^<>]*>|&\w+;|(?P<word>[A-Za-z]+)")
# In capitals or with digits, it is a code.
ENGLISH_WORD = re.compile(r"(?<![\w/.=-])[A-Za-z][a-z]+(?![\w/=-]|\.\w)")


def pseudo(text):
    return KEPT.sub(lambda each: each[0].translate(LETTERS) if each["word"] else each[0], text)


def forget():
    speaking._loaded.clear()
    caches["template_fragments"].clear()
    for code in trans_real._translations.keys() - {"en"}:
        del trans_real._translations[code]
    for each in (catalogues.offered, retelling._entries, shell._words_in, models._translated):
        each.cache_clear()


@pytest.fixture
def own_file(settings, tmp_path):
    """A function from a language to where the installation keeps its own file for it."""
    settings.HOME = tmp_path

    def path_of(code):
        (folder := tmp_path / "locale" / code).mkdir(parents=True, exist_ok=True)
        forget()
        return folder / catalogues.FILE

    yield path_of
    forget()


@cache
def _pseudo_catalogue():
    catalogue = catalogues.skeleton("ar")
    for each in catalogue:
        if each.pluralizable:
            each.string = [pseudo(each.id[form != 1]) for form in range(catalogue.num_plurals)]
        elif each.id:
            each.string = pseudo(each.id)
    return catalogue


@pytest.fixture
def pseudo_language(own_file):
    catalogues.write(own_file(PSEUDO), _pseudo_catalogue())
    return PSEUDO


class _Reader(HTMLParser):
    UNREAD = ("script", "style", "code", "textarea")
    READ = ("alt", "aria-label", "data-label", "placeholder", "title")

    def __init__(self):
        super().__init__()
        self.texts, self.skipping = [], None

    def handle_starttag(self, tag, attributes):
        given = dict(attributes)
        self.texts += [given[name] or "" for name in self.READ if name in given]
        if tag in self.UNREAD or (tag == "button" and "lang" in given):
            self.skipping = tag

    def handle_endtag(self, tag):
        self.skipping = None if tag == self.skipping else self.skipping

    def handle_data(self, data):
        self.texts += [] if self.skipping else [data]


def english_in(html, data=()):
    """The texts that a person would read in English, other than the given data."""
    reader = _Reader()
    reader.feed(html)
    known = re.compile(
        "|".join(
            map(re.escape, sorted({*data, "surveyops", "Excel", "http:"}, key=len, reverse=True))
        )
    )
    return {
        " ".join(text.split()) for text in reader.texts if ENGLISH_WORD.search(known.sub("0", text))
    }
