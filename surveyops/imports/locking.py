"""Checking a file before its study is locked."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TypeVar

from django.db import transaction
from django.utils.translation import gettext as _

from surveyops.accounts.models import User
from surveyops.common.progress import part, reached
from surveyops.log.stamps import stamps_of
from surveyops.roles.access import require_role
from surveyops.roles.locks import lock_study
from surveyops.studies.models import Role, Study

Found = TypeVar("Found")


@contextmanager
def checked_and_locked(
    study: Study,
    actor: User,
    check: Callable[[Study], Found],
    *,
    is_stale: Callable[[Found], bool] = lambda found: False,
    share: float = 0.8,
) -> Iterator[tuple[Study, Found]]:
    """The locked study, and what `check` found. It runs again if its answer may be out of date.

    That is after any change of the whole study, or if it `is_stale` for a further reason. `share`
    is the check's part of the work.
    """
    require_role(actor, study, Role.ADMINISTRATOR)
    before = stamps_of(study, ())
    with part(0, share):
        found = check(Study.objects.get(pk=study.pk))
    with part(share, 1):
        reached(0, _("Saving"))
        with transaction.atomic():
            study = lock_study(study, actor=actor)
            if stamps_of(study, ()) != before or is_stale(found):
                with part(0, 0):
                    found = check(study)
            yield study, found
