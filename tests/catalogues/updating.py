"""The catalogues as the source now needs them, with the translations that they have."""

from functools import cache

from babel.messages.pofile import read_po

from surveyops.common.languages import catalogues
from surveyops.common.languages.catalogues import FILE, SHIPPED, STANDARD
from surveyops.design.study_file import StudyFile, template_names
from tests.catalogues.reach import field_messages, reached

LANGUAGES = sorted(each.name for each in SHIPPED.iterdir())
LABEL_KINDS = {
    "attributes": "A fact that is recorded.",
    "choices": "An answer for “{}”.",
    "stages": "A stage of the survey.",
    "dispositions": "How a case ended.",
    "contact_results": "The result of one visit.",
    "subsamples": "A sample of persons or households.",
    "sessions": "The time of day of an examination.",
    "exclusions": "People who are never selected.",
}


@cache
def wanted():
    """By (context, singular): the English, the files that have it, and notes for translators."""
    found = {}

    def add(message, context, place, notes):
        singular = message if isinstance(message, str) else message[0]
        entry = found.setdefault((context, singular), [message, {}, {}])
        entry[0] = entry[0] if isinstance(message, str) else message
        entry[1][place] = None
        entry[2] |= dict.fromkeys(notes)

    for (file, _name), message, notes, context in field_messages():
        add(message, context, file.removeprefix("surveyops/"), notes)
    for name in template_names():
        labels = StudyFile.template(name).labels
        for path, label in labels.items():
            note = LABEL_KINDS[path[0]].format(labels.get(("attributes", path[1])))
            add(label, STANDARD, "design/templates", [note])
    return found


def shipped(language):
    """As it is written, with its untranslated and faulty entries."""
    path = SHIPPED / language / FILE
    lines = path.read_text("utf-8").split("\n") if path.exists() else []
    return read_po(lines, abort_invalid=True)


def updated(language):
    old, new = shipped(language), catalogues.empty(language)
    for (context, singular), (message, places, notes) in wanted().items():
        blank = "" if isinstance(message, str) else ("",) * new.num_plurals
        entry = new.add(message, blank, [(min(places), None)], (), [*notes][:2], context=context)
        # Our own check of placeholders knows that "50% of" has none.
        entry.flags.clear()
        if (before := old.get(singular, context)) and before.id == message:
            entry.string, entry.user_comments = before.string, before.user_comments
            entry.flags |= before.flags & {"fuzzy"}
    return new


def untranslated(catalogue):
    return [e for e in catalogue if e.id and (e.fuzzy or not all(catalogues.texts_of(e)))]


def update_all():
    for language in LANGUAGES:
        catalogues.write(SHIPPED / language / FILE, catalogue := updated(language))
        yield f"{language}: {len(catalogue)} texts, {len(untranslated(catalogue))} untranslated"


def explain(words):
    for place, message, *_more in field_messages():
        if words in str(message):
            yield repr(message)
            while place:
                yield f"  {' '.join(place)}"
                place = reached()[place]
