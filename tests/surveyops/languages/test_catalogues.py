"""The package's catalogues have every field-facing text, and the source marks them all."""

import ast
import re

import pytest

from surveyops.common.languages import catalogues
from surveyops.common.languages.borrowed import FROM_TABULAR
from surveyops.common.languages.speaking import speaking
from surveyops.design.shown import shown_labels
from surveyops.design.study_file import StudyFile, template_names
from surveyops.design.translations import Translation, written
from tabular.errors import suggest
from tests.catalogues import reach
from tests.catalogues.updating import LANGUAGES, shipped, untranslated, wanted
from tests.languages import english_in

each_language = pytest.mark.parametrize("language", LANGUAGES)
MARKED = re.compile(
    r"\{% *(blocktrans\w*|comment)\b.*?\{% *end\1 *%\}|\{%.*?%\}|\{\{.*?\}\}|\{#.*?#\}", re.S
)
SAID_BY = {"Refusal", "Forbidden", "ValidationError", "add_error", "success", "error", "warning"}
# Faults in what a program sends, and words that reach the catalogues in another way.
NOT_MARKED = re.compile(r"/api/|bodies\.py|/paradata\.py|common/lookup\.py|design/field\.py")
# Text between tags, or given to an attribute that people read.
IN_TSX = re.compile(
    r"(?<=[\w\"}/])>\s*([A-Za-z][a-z]+[\w ,.'?!]*)\s*(?:</|\{)"
    r"|\b(?:action|alt|aria-label|hint|label|placeholder|title)=\"([^\"]+)\""
    r"|(?:textContent = |confirm\(|alert\(|\{)[\"`]([A-Z][a-z]+[ \"`])"
)


@each_language
def test_a_catalogue_has_just_the_texts_of_the_source(language):
    has = {(each.context, each.id) for each in shipped(language) if each.id}
    needs = {(context, message) for (context, _), (message, *_more) in wanted().items()}
    assert has == needs, "Run: python -m tests.catalogues"


@each_language
def test_every_text_is_translated(language):
    missing = [each.id for each in untranslated(shipped(language))]
    assert not missing[:20], f"{len(missing)} texts have no translation"


@each_language
def test_every_translation_has_its_placeholders_and_plural_forms(language):
    catalogue, faults = catalogues.read(catalogues.SHIPPED / language / catalogues.FILE)
    assert faults == []
    assert catalogue.num_plurals == (6 if language == "ar" else 2)


@each_language
def test_the_templates_options_can_be_told_apart(language):
    with speaking(language):
        for name in template_names():
            Translation.from_dict(written(language, shown_labels(StudyFile.template(name), "")))


def unmarked_in_template(text):
    return english_in(MARKED.sub(" ", text))


def unmarked_in_python(node):
    for call in (each for each in ast.walk(node) if isinstance(each, ast.Call)):
        name = ast.unparse(call.func)
        said = name.rpartition(".")[2] in SAID_BY and not name.startswith("logger")
        named = [each.value for each in call.keywords if each.arg in ("label", "help_text")]
        for each in [*(call.args if said else ()), *(() if "serializers" in name else named)]:
            for part in each.values if isinstance(each, ast.JoinedStr) else [each]:
                if (
                    isinstance(part, ast.Constant)
                    and part.value
                    and re.search("[A-Z][a-z]| [a-z]", str(part.value))
                ):
                    yield part.value


def unmarked_in_tsx(text):
    return ["".join(each).strip() for each in IN_TSX.findall(text)]


def test_the_checks_see_unmarked_text():
    assert unmarked_in_template('<a title="Go on">{% translate "Back" %} {{ a }} now</a>') == {
        "Go on",
        "now",
    }
    code = ast.parse("Refusal(f'No such {x}', reason='a'); Refusal(_('Fine')); Field(label='Age')")
    assert list(unmarked_in_python(code)) == ["No such ", "Age"]
    tsx = '<p class="a" title="Hint">\n  Try again\n</p><b>{say("back")}</b>'
    assert unmarked_in_tsx(tsx) == ["Hint", "Try again"]


def test_nothing_that_field_staff_can_reach_is_unmarked():
    found = []
    for file, name in reach.reached():
        if not name:
            texts = unmarked_in_template((reach.ROOT / file).read_text("utf-8"))
        else:
            nodes = [] if NOT_MARKED.search(file) else reach.read(file)[0].get(name, [])
            texts = [text for node in nodes for text in unmarked_in_python(node)]
        found += [f"{file}: {text}" for text in texts]
    for path in (reach.ROOT / "web/src").rglob("*.ts*"):
        found += [f"{path.name}: {text}" for text in unmarked_in_tsx(path.read_text("utf-8"))]
    assert not found, "\n".join(found)


def test_the_words_borrowed_from_the_reader_of_sheets_are_still_its_own():
    source = "".join(path.read_text("utf-8") for path in (reach.ROOT / "tabular").glob("*.py"))
    hints = [suggest("mle", ["male"]), suggest("x", ["a"]), suggest("x", ["a"], called="columns")]
    given = {"word": "male", "choices": "a", "columns": "a"}
    assert [each % given for each in FROM_TABULAR[:3]] == hints
    for each in FROM_TABULAR[3:]:
        assert each.removeprefix("is not a date in ") in source
