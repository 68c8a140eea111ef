"""The .po files: the package's, and the installation's own, whose entries win.

Babel is imported only when a file is read, so that English costs nothing.
"""

import gettext
import io
import re
from collections.abc import Iterable
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING

from django.conf import settings
from django.conf.locale import LANG_INFO

from surveyops.common.languages.placeholders import fault_in

if TYPE_CHECKING:
    from babel.messages import Catalog, Message

ENGLISH = "en"
SHIPPED = Path(__file__).parents[2] / "locale"
# The context under which the catalogues have the templates' labels.
STANDARD = "study label"
FILE = "messages.po"
CODE = re.compile(r"[a-z]{2,3}(-[a-z0-9]{2,8}){0,2}")
# Babel would add a third form, for millions.
TWO_FORMS = {"es": "n != 1", "fr": "n > 1", "pt": "n != 1"}


def own_folder() -> Path:
    return Path(settings.HOME, "locale")


def files_of(language: str) -> list[Path]:
    """The weakest first. pt-br stands on pt."""
    codes = dict.fromkeys([language.partition("-")[0], language])
    paths = (folder / code / FILE for code in codes for folder in (SHIPPED, own_folder()))
    return [each for each in paths if each.is_file()]


@cache
def offered() -> dict[str, str]:
    """Each language's own name, by its code."""
    codes = {
        each.parent.name for folder in (SHIPPED, own_folder()) for each in folder.glob(f"*/{FILE}")
    }
    return {code: _name(code) for code in (ENGLISH, *sorted(filter(CODE.fullmatch, codes)))}


def _name(code: str) -> str:
    name = str(LANG_INFO.get(code, {}).get("name_local", ""))
    if not name:
        from babel import Locale, UnknownLocaleError

        try:
            name = Locale.parse(code, sep="-").display_name or code
        except (UnknownLocaleError, ValueError):
            return code
    return name[0].upper() + name[1:]


def read(path: Path) -> tuple["Catalog", list[str]]:
    """The entries of a file that can be used, and what is wrong with the others."""
    from babel.messages import Catalog
    from babel.messages.pofile import PoFileError, read_po

    try:
        lines = path.read_text("utf-8-sig").split("\n")
        _require_closed_quotes(lines)
        catalogue = read_po(lines, ignore_obsolete=True, abort_invalid=True)
        _require_plural_rule(catalogue)
    except UnicodeError:
        return Catalog(), [f"{path} is not used. Save it as UTF-8."]
    except (PoFileError, OSError, ValueError, LookupError, ArithmeticError) as error:
        return Catalog(), [f"{path} is not used: {error}"]
    faults = []
    for message in [each for each in catalogue if each.id]:
        texts = [] if message.fuzzy else texts_of(message)
        fault = _fault(message, texts) if any(texts) else ""
        if fault:
            faults.append(f"{path}, line {message.lineno}: this translation is not used. {fault}")
        if fault or not any(texts):
            catalogue.delete(message.id, message.context)
    return catalogue, faults


def texts_of(message: "Message") -> list[str]:
    given = message.string or ""
    return [given] if isinstance(given, str) else list(given)


def _fault(message: "Message", texts: list[str]) -> str:
    if not all(texts):
        return f"It needs all {len(texts)} plural forms."
    english = message.id if isinstance(message.id, str) else tuple(message.id)
    return next(filter(None, (fault_in(each, english) for each in texts)), "")


def _require_closed_quotes(lines: Iterable[str]) -> None:
    """Babel would drop a text's last letter in place of a missing quotation mark."""
    for number, line in enumerate(map(str.strip, lines), 1):
        if line[:1] not in ("", "#") and not re.fullmatch(r'(msg\S+\s+)?"([^"\\]|\\.)*"', line):
            raise ValueError(f'line {number} is not of the form msgstr "text".')


def _require_plural_rule(catalogue: "Catalog") -> None:
    form = gettext.c2py(catalogue.plural_expr)
    if not all(0 <= form(count) < catalogue.num_plurals for count in range(200)):
        raise ValueError("its Plural-Forms gives a form beyond nplurals.")


def compiled(catalogue: "Catalog") -> gettext.GNUTranslations:
    from babel.messages.mofile import write_mo

    # A file's header may name any encoding, or none.
    catalogue.charset = "utf-8"
    write_mo(binary := io.BytesIO(), catalogue)
    translations = gettext.GNUTranslations(io.BytesIO(binary.getvalue()))
    translations.plural = gettext.c2py(catalogue.plural_expr)  # type: ignore[attr-defined]
    return translations


def write(path: Path, catalogue: "Catalog") -> None:
    from babel.messages.pofile import write_po

    path.parent.mkdir(parents=True, exist_ok=True)
    write_po(text := io.BytesIO(), catalogue, width=0, ignore_obsolete=True, include_lineno=False)
    # Dates and versions would change the file when no entry has changed.
    noise = rb'(?m)^"(POT?-|Generated-By|Last-Tr|Language-Team|Report-|Project-Id).*\n'
    path.write_bytes(re.sub(noise, b"", text.getvalue()).rstrip() + b"\n")


def empty(language: str) -> "Catalog":
    """With the language's plural forms, or those of English if Babel does not know it."""
    from babel.messages import Catalog

    catalogue = Catalog(language.replace("-", "_"), header_comment="", fuzzy=False)
    if rule := TWO_FORMS.get(language.partition("-")[0]):
        catalogue.mime_headers = [("Plural-Forms", f"nplurals=2; plural=({rule});")]
    return catalogue


def skeleton(language: str) -> "Catalog":
    """Every field-facing text, untranslated. Each of the package's files has them all."""
    from babel.messages.pofile import read_po

    catalogue = empty(language)
    for each in read_po((SHIPPED / "es" / FILE).read_text("utf-8").split("\n")):
        if each.id:
            blank = ("",) * catalogue.num_plurals if each.pluralizable else ""
            catalogue.add(
                each.id, blank, each.locations, (), each.auto_comments, context=each.context
            )
    return catalogue
