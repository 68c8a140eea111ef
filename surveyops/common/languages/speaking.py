"""Which language is in force. Outside a page for field staff, it is English."""

import logging
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from importlib import import_module
from typing import TYPE_CHECKING

from django.conf import settings
from django.utils import translation
from django.utils.formats import reset_format_cache
from django.utils.translation import trans_real

from surveyops.common.languages import catalogues
from surveyops.common.languages.catalogues import ENGLISH

if TYPE_CHECKING:
    from babel.messages import Catalog

logger = logging.getLogger(__name__)

_labels: ContextVar[str | None] = ContextVar("labels", default=None)
_loaded: dict[str, list["Catalog"]] = {}
_loading = threading.Lock()


def load(language: str) -> list["Catalog"]:
    """Give Django a language's catalogues, once. A faulty file or entry is logged and left out."""
    with _loading:
        if language not in _loaded:
            found = []
            for path in catalogues.files_of(language):
                catalogue, faults = catalogues.read(path)
                for fault in faults:
                    logger.warning("%s", fault)
                trans_real.translation(language).merge(catalogues.compiled(catalogue))
                found.append(catalogue)
            _use_our_formats(language)
            _loaded[language] = found
        return _loaded[language]


def _use_our_formats(language: str) -> None:
    """Django would print 0.5 as 0,5 in French, in a chart's coordinates too.

    It looks for a module of formats by the language's name, and an office may add any language.
    """
    if language != ENGLISH:
        name = f"{settings.FORMAT_MODULE_PATH}.{translation.to_locale(language)}.formats"
        sys.modules[name] = import_module(f"{settings.FORMAT_MODULE_PATH}.translated")
        reset_format_cache()


@contextmanager
def speaking(language: str | None, *, labels: bool = True) -> Iterator[None]:
    """With `labels`, a study's design has its labels in that language too."""
    load(language := language or ENGLISH)
    before = _labels.set(language if labels else None)
    try:
        with translation.override(language):
            yield
    finally:
        _labels.reset(before)


@contextmanager
def in_english() -> Iterator[None]:
    """For text that is stored or downloaded, which must not depend on who asked."""
    with speaking(ENGLISH, labels=False):
        yield


def turn_to_english() -> None:
    """For the rest of a request. A page for the office has no translation."""
    _labels.set(None)
    translation.activate(ENGLISH)


def language_of_labels() -> str | None:
    return _labels.get()


def is_translated() -> bool:
    return (translation.get_language() or ENGLISH) != ENGLISH
