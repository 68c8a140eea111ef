"""Whether a translation can stand in for its English without breaking a page."""

import re
from collections import Counter

PERCENT = re.compile(r"%(?:\((\w+)\))?[-+#0]?\d*(?:\.\d+)?[srdgf]|%%")
BRACES = re.compile(r"\{\w*\}")
# A template does not escape its own words, so these must be the source's.
MARKUP = re.compile(r'<[^<>]*>|[<>"]')
COUNTS = {f"%({name}){kind}" for name in ("count", "counter", "n") for kind in "sd"}


def placeholders(text: str) -> list[str]:
    return [each[0] for each in PERCENT.finditer(text) if each[0] != "%%"] + BRACES.findall(text)


def fault_in(translation: str, english: str | tuple[str, ...]) -> str:
    """What is wrong, or nothing. A plural form may leave out the count, as in "two cases"."""
    forms = (english,) if isinstance(english, str) else english
    given, source = placeholders(translation), forms[-1]
    known = {each for form in forms for each in placeholders(form)}
    needed = {each for each in known if all(each in form for form in forms)}
    if unknown := set(given) - known:
        return f"The English has no {', '.join(sorted(unknown))}."
    if missing := needed - set(given) - (COUNTS if len(forms) > 1 else set()):
        return f"It lacks {', '.join(sorted(missing))}."
    if _unnamed(given) != (order := _unnamed(placeholders(source))):
        return f"It must have just {', '.join(order)}, in that order."
    if "%" in PERCENT.sub("", translation) and PERCENT.search(source):
        return "A percent sign must be written %%."
    if re.search("[{}]", BRACES.sub("", translation)) and BRACES.search(source):
        return "It has a stray { or }."
    if marks := Counter(MARKUP.findall(translation)) - Counter(MARKUP.findall(source)):
        return f"It cannot have {' '.join(marks)}. For quotation marks, use « » or “ ”."
    if tags := {each for each in MARKUP.findall(source) if each[1:] and each not in translation}:
        return f"It lacks {' '.join(sorted(tags))}."
    return ""


def _unnamed(found: list[str]) -> list[str]:
    return [each for each in found if each == "{}" or (each[0] == "%" and "(" not in each)]
