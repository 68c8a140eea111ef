"""Importing the pairs of PSUs that touch."""

from django.db import transaction
from django.utils.translation import gettext as _

from surveyops.accounts.models import User
from surveyops.common.errors import Refusal
from surveyops.files.models import StoredFile
from surveyops.files.services import (
    read_original,
    store_table,
)
from surveyops.frames.models import AS_DETECTED, Neighbours
from surveyops.frames.queries import NO_PSU, holds, outside_the_frame
from surveyops.log.actions import Action
from surveyops.log.services import audit
from surveyops.roles.locks import lock_study
from surveyops.studies.models import Study
from tabular import ReadOptions
from tabular.adjacency import pairs_in, read_adjacency_file
from tabular.errors import located, some, warn
from tabular.problems import collecting
from tabular.reading import Reading
from tabular.values import plain, refuse_rows


def read_neighbours(original: StoredFile, options: ReadOptions) -> Reading:
    return read_original(original, options, read_adjacency_file)


@transaction.atomic
def import_neighbours(
    *,
    actor: User,
    original: StoredFile,
    options: ReadOptions = AS_DETECTED,
    within_frame: bool = False,
) -> Neighbours:
    """Save the pairs of PSUs that touch. `within_frame` skips pairs with an unknown area."""
    study = lock_study(original.study, actor=actor)
    with collecting():
        pairs = pairs_in(read_neighbours(original, options)).map(plain)
        outside = pairs.apply(lambda codes: outside_the_frame(study, codes))
        with located(original.name):
            for end in () if within_frame else pairs.columns:
                refuse_rows(pairs[end], outside[end], NO_PSU)
    if strange := sorted(set(pairs.to_numpy()[outside.to_numpy(bool)])):
        message = _("Pairs with these areas, which are not in the frame, were left out: %(codes)s.")
        warn(message % {"codes": some(strange)})
    pairs = pairs[~outside.any(axis="columns")].set_axis(["one", "other"], axis="columns")
    if pairs.empty:
        raise Refusal(
            _("%(name)s has no pair of PSUs that are both in the frame.") % {"name": original.name},
            reason="no_neighbours",
        )
    latest = study.neighbours.first()
    if latest and latest.comes_from(original, options) and holds(latest, pairs):
        return latest
    if study.design_locked:
        raise Refusal(
            _("PSUs have been drawn, so their neighbours cannot change."), reason="psus_drawn"
        )
    table = store_table(study=study, name="neighbours", table=pairs)
    return keep_neighbours(actor, study, original, options, table, pairs=len(pairs))


def keep_neighbours(
    actor: User,
    study: Study,
    original: StoredFile,
    options: ReadOptions,
    table: StoredFile,
    *,
    pairs: int,
) -> Neighbours:
    """Store a table of neighbours. The caller must have locked the study."""
    latest = study.neighbours.first()
    created = study.neighbours.create(
        version=latest.version + 1 if latest else 1,
        original=original,
        options=options.chosen(),
        table=table,
        rows=pairs,
        total=pairs,
        created_by=actor,
    )
    after = {"sha256": original.sha256, "rows": created.rows}
    audit.log(Action.IMPORT_NEIGHBOURS, created, actor=actor, study=study, after=after)
    return created
