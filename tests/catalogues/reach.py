"""Which strings are field-facing: those that a route of interviewers or supervisors can reach.

The search starts at the views of those routes. It follows each name that a definition uses, each
template that it names, and each tag of such a template. It reads the source and runs none of it.
"""

import ast
import io
import re
from collections import deque
from fnmatch import fnmatch
from functools import cache
from pathlib import Path

from babel.messages.extract import extract
from django.conf import settings
from django.utils.translation.template import templatize

from surveyops.roles.access import TRANSLATED_FOR
from tests.catalogues.scope import ALSO, OFFICE_ONLY
from tests.routes import routes

ROOT = Path(__file__).parents[2]
KEYWORDS = {
    **dict.fromkeys(("_", "gettext", "gettext_lazy", "gettext_noop")),
    **dict.fromkeys(("ngettext", "ngettext_lazy"), (1, 2)),
    **dict.fromkeys(("pgettext", "pgettext_lazy"), ((1, "c"), 2)),
    **dict.fromkeys(("npgettext", "npgettext_lazy"), ((1, "c"), 2, 3)),
}


def field_routes():
    """The API and the manual are in English. The API's endpoints for the app are in `ALSO`."""
    english = ("api:", "admin:", "manual")
    for route in routes():
        if TRANSLATED_FOR & route.admitted() and not route.name.startswith(english):
            yield route


@cache
def file_of(module):
    stem = module.replace(".", "/")
    found = [each for each in (f"{stem}.py", f"{stem}/__init__.py") if (ROOT / each).is_file()]
    return found[0] if found and module.startswith("surveyops") else None


@cache
def read(file):
    """A module's definitions and its imports, each by the name that it binds."""
    tree, defined, imported = ast.parse((ROOT / file).read_text("utf-8")), {}, {}
    for node in ast.walk(tree):
        if isinstance(node, ast.ImportFrom) and node.module:
            imported |= {each.asname or each.name: (node.module, each.name) for each in node.names}
    for node in tree.body:
        targets = getattr(node, "targets", None) or [getattr(node, "target", node)]
        for target in targets:
            for each in getattr(target, "elts", [target]):
                each = getattr(each, "name", each)
                name = each if isinstance(each, str) else getattr(each, "id", None)
                if name:
                    defined.setdefault(name, []).append(node)
    return defined, imported


def resolve(file, name):
    """Where a name is defined, as (file, name). A module is (file, None)."""
    defined, imported = read(file)
    if name in defined:
        return file, name
    if name not in imported:
        return None
    module, name = imported[name]
    if inner := file_of(f"{module}.{name}"):
        return inner, None
    return resolve(file_of(module), name) if file_of(module) else None


def used_by_definition(file, name):
    for node in (each for top in read(file)[0][name] for each in ast.walk(top)):
        if isinstance(node, ast.Name):
            yield resolve(file, node.id)
        elif isinstance(node, ast.Attribute) and isinstance(node.value, ast.Name):
            owner = resolve(file, node.value.id)
            yield resolve(owner[0], node.attr) if owner and not owner[1] else None
        elif isinstance(node, ast.Constant) and str(node.value).endswith((".html", ".txt")):
            yield template(node.value)


def template(name):
    return (f"templates/{name}", "") if (ROOT / "templates" / name).is_file() else None


@cache
def tags():
    """The project's own tags and filters, by name."""
    from django.template import engines

    engine = engines["django"].engine
    found = {}
    for library in (*engine.template_libraries.values(), *engine.template_builtins):
        for name, function in (library.tags | library.filters).items():
            if file := file_of(function.__module__):
                found[name] = file, function.__name__
    return found


def used_by_template(file):
    text = (ROOT / file).read_text("utf-8")
    yield from map(template, re.findall(r"""["']([\w/]+\.html)["']""", text))
    yield from map(tags().get, re.findall(r"(?:\{% *|\|)(\w+)", text))


def starts():
    for route in field_routes():
        view = getattr(route.view, "view_class", route.view)
        if file := file_of(view.__module__):
            yield resolve(file, view.__qualname__.partition(".")[0])
    for dotted in settings.MIDDLEWARE:
        module, _, name = dotted.rpartition(".")
        yield (file_of(module), name) if file_of(module) else None
    for pattern in ALSO:
        files = sorted(each.relative_to(ROOT).as_posix() for each in ROOT.glob(pattern))
        assert files, f"Nothing matches {pattern}, which is in ALSO."
        for file in files:
            yield from ((file, name) for name in (read(file)[0] if file.endswith(".py") else [""]))


@cache
def reached():
    """Each definition and template that is reached, with the one that led to it."""
    found, waiting = {}, deque((each, None) for each in starts())
    while waiting:
        place, source = waiting.popleft()
        if not place or place[1] is None or place in found:
            continue
        file, name = place
        if any(fnmatch(f"{file}:{name}", f"{each}*") for each in OFFICE_ONLY):
            continue
        found[place] = source
        if not name:
            waiting.extend((each, place) for each in used_by_template(file))
        elif name in read(file)[0]:
            waiting.extend((each, place) for each in used_by_definition(file, name))
    return found


def messages_in(file):
    """Yield (line, message, comments, context). A message with a plural is a pair."""
    text = (ROOT / file).read_text("utf-8")
    if not file.endswith(".py"):
        text = re.sub(r"(?m)^[ \t]+", "", templatize(text))
    source = io.BytesIO(text.encode())
    return extract("python", source, KEYWORDS, ["Translators:"], strip_comment_tags=True)


@cache
def field_messages():
    """Each field-facing string, as (place, message, comments, context), in the order of files."""
    names, found = {}, []
    for file, name in reached():
        names.setdefault(file, []).append(name)
    for file in sorted(names):
        for line, *message in messages_in(file):
            for name in sorted(names[file]):
                nodes = read(file)[0].get(name, []) if name else []
                if not name or any(each.lineno <= line <= each.end_lineno for each in nodes):
                    found.append(((file, name), *message))
                    break
    return found
