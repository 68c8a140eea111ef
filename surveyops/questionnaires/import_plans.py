"""What the import of a server's export would do, worked out before anything is saved."""

import json
from collections import defaultdict
from collections.abc import Hashable, Iterator
from dataclasses import asdict, dataclass, field
from datetime import datetime
from uuid import NAMESPACE_OID, UUID, uuid5

from django.utils.translation import gettext as _

from surveyops.accounts.models import User
from surveyops.common.errors import Refusal
from surveyops.common.progress import counting
from surveyops.common.size_limits import MEGABYTE
from surveyops.fieldwork.inbox.ordering import earliest_visit
from surveyops.questionnaires import limits
from surveyops.questionnaires.case_lists import Subject
from surveyops.questionnaires.collect.instances import path_of_end
from surveyops.questionnaires.endings import only_adds_answers
from surveyops.questionnaires.import_times import first_possible, times_in
from surveyops.questionnaires.models import FormVersion, Questionnaire, Revision, Source
from surveyops.questionnaires.queries import cases_of, subjects_for
from tabular.csv_writing import without_apostrophes
from tabular.errors import some
from tabular.problems import MOST_KEPT, FaultyRows, Problem
from tabular.values import column
from xforms.answers import Answers, read_answers
from xforms.export_rows import ExportRows, Findings
from xforms.instances import instance_of
from xforms.schema import CASE_QUESTION, FILE_KINDS, Schema
from xforms.server_exports import ServerExport

REJECTED = ("rejected", "not approved", "validation_status_not_approved")
UNREADABLE = ("not decrypted", "missing encrypted form data")
LISTED = 40


@dataclass(frozen=True)
class Asked:
    """`checksum` is the file's, and `case` the heading of its column of cases."""

    checksum: str
    case: str
    keep_invalid: bool = False
    replace: bool = False
    skip_rows: tuple[int, ...] = ()


@dataclass
class Step:
    """One row of the export. It has no `xml` if its answers are here already.

    `files` has the place in the archive of each attachment that is new, by its name. `at` is the
    time of the visit, if the export gives it. A change to answers is dated at its import.
    """

    row: Hashable
    subject: Subject
    version: FormVersion
    key: UUID
    xml: str = ""
    replaces: int | None = None
    at: datetime | None = None
    files: dict[str, str] = field(default_factory=dict)


def refuse(problems: list[Problem]) -> None:
    if problems:
        lines = (
            _("Row %(row)s, %(column)s, '%(value).60s': %(fault)s") % vars(each)
            for each in problems[:LISTED]
        )
        listed = some(lines, "\n", of=len(problems))
        raise FaultyRows(f"{_('Nothing is imported.')}\n{listed}", problems[:MOST_KEPT])


def _content(answers: Answers, schema: Schema) -> str:
    """With the questions' types, so that a version which corrects one takes the answers anew."""
    values = {path: text for path, text in answers.values.items() if path != CASE_QUESTION}
    own = Answers(values, answers.repeats)
    kinds = {path: schema.by_path[path].kind for each in own.everywhere() for path in each.values}
    return json.dumps([asdict(own), kinds], sort_keys=True)


class Plan:
    def __init__(
        self, actor: User, form: Questionnaire, export: ServerExport, asked: Asked
    ) -> None:
        self.form, self.export, self.asked = form, export, asked
        self.findings = Findings()
        self.versions = {each.pk: each for each in form.versions.exclude(published_at=None)}
        if not self.versions:
            raise Refusal(_("Publish this form first."), reason="form_not_published")
        self.readers: dict[FormVersion, ExportRows] = {}
        # What is worth a warning, by its kind.
        self.noted: dict[str, dict[str, None]] = defaultdict(dict)
        self.subjects = {each.code: each for each in cases_of(actor, form)}
        self.earlier: dict[str, list[Revision]] = defaultdict(list)
        revisions = Revision.objects.filter(interview__questionnaire=form)
        for each in revisions.select_related("interview__dwelling", "interview__person"):
            self.earlier[each.interview.subject.code].append(each)
        self.attached = self._attached()
        self.steps = list(self._steps())
        refuse(self.findings.problems + ([] if asked.keep_invalid else self.findings.misfits))
        due = subjects_for(actor, form).order_by("code").values_list("code", flat=True)
        brought = {each.subject.code for each in self.steps}
        self.noted["missing"] = dict.fromkeys(code for code in due if code not in brought)

    def _attached(self) -> set[tuple[UUID, str]]:
        keys = Revision.objects.filter(interview__questionnaire=self.form).values("key")
        return set(self.form.study.attachments.filter(key__in=keys).values_list("key", "name"))

    def is_stale(self) -> bool:
        """Whether the file's own cases have had answers or attachments since it was made."""
        codes = {each.subject.code for each in self.steps}
        known = [each for code in codes for each in self.earlier[code]]
        of = (
            "interview__dwelling__code" if self.form.is_of_households else "interview__person__code"
        )
        now = Revision.objects.filter(interview__questionnaire=self.form).values_list(of, "pk")
        if {pk for code, pk in now.order_by() if code in codes} != {each.pk for each in known}:
            return True
        keys = {each.key for each in known}
        return any(key in keys for key, _name in self._attached() ^ self.attached)

    def _fault(self, row: Hashable, code: str, fault: str) -> None:
        self.findings.problems.append(Problem(row, self.asked.case, code, fault))

    def _rows_by_case(self) -> dict[str, list[Hashable]]:
        main, rows = self.export.main, defaultdict(list)
        reviewed = main.first_of("ReviewState", "_validation_status", "review_status")
        reviews, states = reviewed.str.lower().to_dict(), main.first_of("Status").to_dict()
        given = column(main.table, self.asked.case)
        # Our own lists guard a code that looks like a formula. A whole key is too long for a code.
        for (row, code), unguarded in zip(given.items(), without_apostrophes(given), strict=True):
            spellings = (code, unguarded, code.removeprefix("uuid:"))
            code = next((each for each in spellings if each in self.subjects), code)
            if row in self.asked.skip_rows:
                self.noted["skipped"][str(row)] = None
            elif reviews[row] in REJECTED:
                self.noted["rejected"][f"{row} ({code})"] = None
            elif states[row] in UNREADABLE:
                self._fault(row, code, _("This submission is encrypted. Export it decrypted."))
            elif not code:
                self._fault(row, code, _("The case is empty."))
            elif code not in self.subjects:
                household = _("No released dwelling has this code.")
                person = _("No sampled person has this code.")
                self._fault(row, code, household if self.form.is_of_households else person)
            else:
                rows[code].append(row)
        return rows

    def _steps(self) -> Iterator[Step]:
        main = self.export.main
        stated = main.first_of("FormVersion", "formdef_version", "__version__").to_dict()
        named = {each.own_version: each for each in self.versions.values() if each.own_version}
        *_older, newest = self.versions.values()
        for code, rows in counting(self._rows_by_case().items(), _("Checking the rows")):
            for row in rows:
                if len(rows) > 1:
                    twice = _("This case is in rows %s. Reject all but one on the server.")
                    self._fault(row, code, twice % some(rows))
                if stated[row] and named and stated[row] not in named:
                    self.noted["versions"][stated[row]] = None
                yield self._step(row, self.subjects[code], named.get(stated[row], newest))

    def _step(self, row: Hashable, subject: Subject, version: FormVersion) -> Step:
        if version not in self.readers:
            self.readers[version] = ExportRows(self.export, version.schema, self.findings)
        answers, earlier = self.readers[version].answers(row), self.earlier[subject.code]
        content = _content(answers, version.schema)
        key = uuid5(NAMESPACE_OID, f"{self.form.code} {self.asked.checksum} {subject} {content}")
        imported = [each for each in earlier if each.source == Source.IMPORT]
        same = [each for each in imported if each.key == key]
        same += [each for each in imported[-1:] if _content(*self._read(each)) == content]
        step = Step(row, subject, version, same[0].key if same else key)
        if not same:
            if earlier:
                self._check_replacing(step, earlier[-1])
                step.replaces = earlier[-1].number
            if not any(each.complete for each in earlier):
                step.at = self._time_of(step, answers)
            answers.values[CASE_QUESTION] = subject.code
            step.xml = instance_of(answers, version.schema)
        self._find_files(step, answers, earlier)
        return step

    def _time_of(self, step: Step, answers: Answers) -> datetime | None:
        ended, code = answers.values.get(path_of_end(step.version), ""), step.subject.code
        times = times_in(self.export.main, step.row, self.readers[step.version], ended)
        if not times:
            return None
        if (at := first_possible(times, earliest_visit(self.form.study, code))) is None:
            self.noted["times"][code] = None
        return at

    def _read(self, revision: Revision) -> tuple[Answers, Schema]:
        schema = self.versions[revision.version_id].schema
        return read_answers(revision.xml, schema), schema

    def _check_replacing(self, step: Step, last: Revision) -> None:
        code = step.subject.code
        if last.source != Source.IMPORT and not self.asked.replace:
            fault = _(
                "This case has answers that were entered or edited here. "
                "Leave out the row, or choose to replace them (--replace)."
            )
            self._fault(step.row, code, fault)
        filled = {path for each in self._read(last)[0].everywhere() for path in each.repeats}
        if lost := [each.name for each in self.readers[step.version].absent if each.path in filled]:
            fault = _("This case would lose its rows of %s. Import the export with all its tables.")
            self._fault(step.row, code, fault % some(lost))

    def _find_files(self, step: Step, answers: Answers, earlier: list[Revision]) -> None:
        questions, archive = step.version.schema.by_path, self.export.archive
        given = (pair for each in answers.everywhere() for pair in each.values.items())
        for name in [text for path, text in given if questions[path].kind in FILE_KINDS]:
            found = self.export.places_of(name, step.row)
            if len(found) != 1 or archive is None:
                if not any((each.key, name) in self.attached for each in earlier):
                    self.noted["files"][name] = None
            elif archive.sizes[found[0]] > limits.LARGEST_ATTACHMENT:
                fault = _("The file '%(name)s' is too large. A file can have up to %(most)g MB.")
                most = limits.LARGEST_ATTACHMENT / MEGABYTE
                self._fault(step.row, step.subject.code, fault % {"name": name, "most": most})
            elif (step.key, name) not in self.attached:
                step.files[name] = found[0]

    def notes(self) -> list[str]:
        readers = self.readers.values()
        unknown = [x for x in self.findings.unknown_columns if x != self.asked.case]
        tables = [*self.export.unread, *(x.name for each in readers for x in each.unknown_tables)]
        lists = {
            _("Cases that are due, and not in this file: %s."): self.noted["missing"],
            _("Rows that were rejected on the server, and are left out: %s."): self.noted[
                "rejected"
            ],
            _("Rows that are left out as you asked: %s."): self.noted["skipped"],
            _("Cases whose answers get a new version: %s."): [
                each.subject.code for each in self.steps if each.replaces
            ],
            _("Columns that the form lacks, and that are left out: %s."): unknown,
            _("Tables that are left out: %s."): tables,
            _("Repeats that have no table in this file: %s."): [
                x.name for each in readers for x in each.absent
            ],
            _("Questions that have no column in this file: %s."): [
                x.name for each in readers for x in each.without_column
            ],
            _("Versions that were not added here, and are read as the newest: %s."): self.noted[
                "versions"
            ],
            _("Answers that do not fit their questions, and are kept as they are: %s."): [
                f"{each.column} ({each.row})" for each in self.findings.misfits
            ],
            _(
                "Cases whose time is in the future or before their fieldwork began here, and that "
                "are dated at the import: %s."
            ): self.noted["times"],
            _("Attachments that are not in this file: %s."): self.noted["files"],
        }
        notes = [text % some(dict.fromkeys(own), most=LISTED) for text, own in lists.items() if own]
        if only_adds_answers(self.form):
            notes.append(_("These answers give no outcome: the stage's other forms do that."))
        return notes
