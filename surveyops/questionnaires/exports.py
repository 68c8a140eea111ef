"""The folder of a form's answers: tables, a codebook and attachments."""

import json
import shutil
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from urllib.parse import quote

from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy, ngettext

from surveyops.common.database import one_moment
from surveyops.common.errors import Refusal
from surveyops.common.progress import reached
from surveyops.files.models import StoredFile
from surveyops.files.services import open_stored
from surveyops.questionnaires.models import Questionnaire, Revision
from surveyops.questionnaires.tables import answer_tables
from tabular.errors import suggest
from tabular.writing import require_room
from xforms.data_files import write_data_files
from xforms.flattening import Fault, Table
from xforms.schema import FILE_KINDS

FORMATS = {
    "csv": "CSV",
    "xlsx": "Excel",
    "dta": "Stata",
    "sav": "SPSS",
    "xpt": gettext_lazy("SAS transport"),
    "parquet": "Parquet",
}
LISTING = "export.json"
LONGEST_PATH_PART = 200


@dataclass(frozen=True)
class Wanted:
    format: str = "csv"
    language: str = ""
    personal: bool = True


def languages_of(form: Questionnaire) -> list[str]:
    """Those of the newest version come first."""
    versions = form.versions.exclude(published_at=None).reverse()
    return list(dict.fromkeys(x for each in versions for x in each.schema.languages if x))


def _language(form: Questionnaire, typed: str) -> str:
    """By its name in the form, such as "French (fr)", or by either half of that."""
    known = languages_of(form)
    for each in known:
        name, _bracket, code = each.casefold().removesuffix(")").partition("(")
        if not typed or typed.casefold() in (each.casefold(), name.strip(), code):
            return each
    if typed:
        message = _("The form has no language '%(name)s'.") % {"name": typed}
        raise Refusal(f"{message} {suggest(typed, known)}", reason="unknown_language")
    return ""


def write_export(form: Questionnaire, wanted: Wanted, folder: Path) -> list[str]:
    """Returns what was written, and then any warnings."""
    require_room(wanted.format, rows=0, columns=0)
    if form.last_published is None:
        raise Refusal(_("Publish this form first."), reason="form_not_published")
    language = _language(form, wanted.language)
    with one_moment():
        tables = answer_tables(form, personal=wanted.personal, language=language)
        files = _attachments(form) if wanted.personal else None
    reached(0.5, _("Writing the files"))
    if files is not None:
        _write_attachments(tables, files, folder / "attachments")
    reached(0.65, _("Writing the files"))
    write_data_files(tables, folder, wanted.format)
    names = sorted([LISTING, *(each.name for each in folder.iterdir())])
    listing = {"form": form.code, **asdict(wanted), "language": language, "files": names}
    (folder / LISTING).write_text(json.dumps(listing, indent=2))
    return list(_report(tables))


def _report(tables: Sequence[Table]) -> Iterator[str]:
    count = len(tables[0].data)
    yield ngettext("%s interview is exported.", "%s interviews are exported.", count) % f"{count:,}"
    if count := sum(len(each.faults) for each in tables):
        yield (
            ngettext(
                "%s answer has a problem. See problems.csv.",
                "%s answers have a problem. See problems.csv.",
                count,
            )
            % f"{count:,}"
        )
    for column in (each for table in tables for each in table.columns.values()):
        if column.role == "answer" and column.note:
            yield f"{column.name}: {column.note}"


def _attachments(form: Questionnaire) -> dict[tuple[str, str], StoredFile]:
    """By case and name. A file stays through an edit that does not send it again."""
    revisions = Revision.objects.filter(interview__questionnaire=form)
    sent = revisions.values_list(
        "key", "number", "interview__dwelling__code", "interview__person__code"
    )
    origin = {key: (number, dwelling or person) for key, number, dwelling, person in sent}
    own = form.study.attachments.filter(key__in=revisions.values("key")).exclude(file__sha256="")
    in_order = sorted(own.select_related("file"), key=lambda each: origin[each.key])
    return {(origin[each.key][1], each.name): each.file for each in in_order}


def _write_attachments(
    tables: Sequence[Table], files: dict[tuple[str, str], StoredFile], folder: Path
) -> None:
    """Each cell that names a file then holds that file's path."""
    paths: set[str] = set()
    for table in tables:
        named = (x for x in table.columns.values() if x.role == "answer" and x.kind in FILE_KINDS)
        for column in named:
            given = table.data[[*table.keys, column.name]].dropna()
            for index, *key, name in given.itertuples(name=None):
                if (stored := files.get((key[0], name))) is None:
                    fault = _("This file has not arrived.")
                    table.faults.append(Fault(tuple(key), column.name, name, fault))
                    continue
                path = f"{_safe(key[0])}/{_safe(name)}"
                # Some disks take "a" and "A" for one name.
                if path.lower() in paths:
                    path = f"{_safe(key[0])}/{len(paths)}-{_safe(name)}"
                paths.add(path.lower())
                (folder / path).parent.mkdir(parents=True, exist_ok=True)
                with open_stored(stored) as source, (folder / path).open("xb") as target:
                    shutil.copyfileobj(source, target)
                table.data.loc[index, column.name] = f"{folder.name}/{path}"


def _safe(name: str) -> str:
    quoted = quote(name, safe="")[-LONGEST_PATH_PART:]
    return f"%2E{quoted[1:]}" if quoted.startswith(".") else quoted
