"""What a kind of import declares. An app lists its kinds in its module `uploads`."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar

import pandas as pd
from django import forms
from django.utils.functional import Promise
from django.utils.translation import gettext_lazy as _

from surveyops.accounts.models import User
from surveyops.files.models import StoredFile
from surveyops.files.services import open_stored, read_original, trial
from surveyops.imports.columns import Column, MatchForm, guess_columns
from surveyops.studies.models import Role, Study
from tabular import ReadOptions, limits
from tabular.reading import Reading, read_file

Choices = Mapping[str, Any]
MAY_UNPACK_LARGE = limits.LARGE // 20
IMPORT_KINDS: dict[str, type["ImportKind"]] = {}


@dataclass(frozen=True)
class Source:
    original: StoredFile
    options: ReadOptions = field(default_factory=ReadOptions)

    @property
    def table(self) -> pd.DataFrame:
        return read_original(self.original, self.options).table


@dataclass(frozen=True)
class Result:
    """What an import did, or would do. `rows` pairs a row's number with what it was read as."""

    message: str
    notes: Sequence[str] = ()
    rows: Sequence[tuple[int, str]] = ()
    details: Any = None


class ImportKind(ABC):
    """`route` names its page, and `subject` holds that page's arguments, such as a segment."""

    route: ClassVar[str]
    back_route: ClassVar[str]
    title: str | Promise
    lead: str | Promise
    button: str | Promise = _("Import")
    roles: ClassVar[tuple[Role, ...]] = (Role.ADMINISTRATOR,)
    # Further roles that may use its command, but not its page.
    command_roles: ClassVar[tuple[Role, ...]] = ()
    # A longer file is checked and imported by a job.
    quick_rows: ClassVar[int] = 100_000
    # Always a job, whose `commit` does its slow checks before it opens its own transaction.
    in_background: ClassVar[bool] = False
    # For a kind whose file is not a table: the formats that it takes. It has no template.
    formats: str | Promise = ""
    form_template = "imports/matches.html"
    help_template = head_template = details_template = ""

    def __init_subclass__(cls) -> None:
        IMPORT_KINDS[cls.__name__] = cls

    def __init__(self, actor: User, study: Study, **subject: str) -> None:
        self.actor, self.study, self.subject = actor, study, subject

    @property
    def url(self) -> str:
        return self.study.url(self.route, *self.subject.values())

    @property
    def back_url(self) -> str:
        return self.study.url(self.back_route)

    def applies(self) -> bool:
        """Whether the study's design has a use for it."""
        return True

    def columns(self) -> Mapping[str, Column]:
        return {}

    def questions(self, table: pd.DataFrame) -> dict[str, forms.Field]:
        return {}

    def matches(self, table: pd.DataFrame) -> Mapping[str, str]:
        return guess_columns(table, self.columns())

    def template(self) -> pd.DataFrame:
        return pd.DataFrame(columns=list(self.columns()))

    def named_templates(self) -> dict[str, pd.DataFrame]:
        """For a page that takes several different tables."""
        return {}

    def earlier_options(self, original: StoredFile) -> dict[str, Any] | None:
        """How a file was read, if it was imported before and anyone here may take it up again."""
        return None

    def read(self, source: Source) -> Reading:
        return read_original(source.original, source.options)

    def preview(self, source: Source) -> Reading:
        """Only the first rows of a large file, if a job will read the rest in the usual way."""
        original, usual = source.original, type(self).read is ImportKind.read
        if not (self.in_background and usual and original.size > MAY_UNPACK_LARGE):
            return self.read(source)
        with open_stored(original) as file:
            return read_file(file, name=original.name, options=source.options, start_only=True)

    def read_for(self, source: Source, choices: Choices) -> Reading:
        """What `commit` reads, which may be only the columns that were chosen."""
        return self.read(source)

    def form(self, data: Any, table: pd.DataFrame) -> Any:
        """A form whose `choices()` are what `check` and `commit` are given."""
        return MatchForm(
            data,
            wanted=self.columns(),
            table=table,
            matches=self.matches(table),
            questions=self.questions(table),
        )

    def is_quick(self, source: Source, choices: Choices) -> bool:
        """Whether a file within `quick_rows` is quick enough to check while the user waits."""
        return True

    def check(self, source: Source, choices: Choices) -> Result:
        """Make the import, with every check, and take it back."""
        with trial():
            return self.commit(source, choices)

    @abstractmethod
    def commit(self, source: Source, choices: Choices) -> Result:
        """All or nothing, and safe to run twice."""
