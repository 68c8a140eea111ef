"""An archived study can be read, but not changed."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from django.utils.translation import gettext as _

from surveyops.common.database import are_set
from surveyops.common.errors import Refusal
from surveyops.studies.models import Study

_ALLOWED = ContextVar("even_if_archived", default=False)


class Archived(Refusal):
    reason = "study_archived"


@contextmanager
def even_if_archived() -> Iterator[None]:
    """For taking someone's access away, which must always be possible.

    Also for a transaction that calls `refuse_archived` itself, before and after.
    """
    outer = _ALLOWED.set(True)
    try:
        yield
    finally:
        _ALLOWED.reset(outer)


def refuse_archived(*ids: int | None) -> None:
    """This asks the database, since a caller's copy of the study may be old."""
    for pk in filter(None, () if _ALLOWED.get() else ids):
        archived, deleted = are_set(Study, pk, "archived_at", "deleted_at")
        if deleted:
            raise Refusal(_("This study has been deleted."), reason="study_deleted")
        if archived:
            raise Archived(
                _(
                    "This study is archived, so it cannot be changed. An administrator can bring "
                    "it back, in Study settings."
                )
            )
