"""Importing boundaries, and the neighbours and centres that follow from them."""

from dataclasses import asdict, replace

import pandas as pd
from django.db import transaction
from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from surveyops.accounts.models import User
from surveyops.common.counts import how_many
from surveyops.files.models import StoredFile
from surveyops.files.services import open_stored, read_stored_table, store_table
from surveyops.frames.atlases import atlas_of, current_boundaries
from surveyops.frames.columns import Use
from surveyops.frames.models import AS_DETECTED, Boundaries, Frame, Level
from surveyops.frames.queries import current_frame
from surveyops.frames.services.neighbours import keep_neighbours
from surveyops.frames.shape_doubts import warn_of_moves, warn_of_strays
from surveyops.frames.shape_matching import Matched, ShapeChoices, match_shapes
from surveyops.log.actions import Action
from surveyops.log.services import audit
from surveyops.roles.access import require_role
from surveyops.roles.locks import lock_study
from surveyops.studies.models import Role, Study
from tabular import InputError, ReadOptions
from tabular.errors import some, warn
from tabular.shapes.reading import has_shapefile


def shapes_to_keep(original: StoredFile, options: ReadOptions, choices: ShapeChoices) -> Matched:
    """Return the file's shapes with the earlier shapes that stay, and warn of any mismatch."""
    found = match_shapes(original, options, choices)
    if earlier := current_boundaries(original.study).get(found.level):
        old = atlas_of(earlier, current_frame(original.study)).table.drop(columns="stratum")
        warn_of_moves(found.atlas.table, old, str(earlier))
        if choices.add or found.level == Level.BLOCKS:
            keys = ["code", "psu"] if found.level == Level.BLOCKS else ["code"]
            table = pd.concat([old, found.atlas.table])
            table = table.drop_duplicates(keys, keep="last", ignore_index=True)
            found = replace(found, atlas=replace(found.atlas, table=table))
        elif earlier.original != original:
            warn(_("These shapes take the place of those in %(name)s.") % {"name": earlier})
    warn_of_strays(found.atlas.table)
    if codes := found.without_shape:
        message = ngettext(
            "%(count)s area of the frame has no shape: %(codes)s.",
            "%(count)s areas of the frame have no shape: %(codes)s.",
            len(codes),
        )
        warn(message % {"count": f"{len(codes):,}", "codes": some(codes)})
    if codes := found.not_in_frame:
        message = ngettext(
            "%(count)s shape is not in the frame: %(codes)s.",
            "%(count)s shapes are not in the frame: %(codes)s.",
            len(codes),
        )
        warn(message % {"count": f"{len(codes):,}", "codes": some(codes)})
    return found


def summary(found: Matched) -> str:
    east, north = found.atlas.table[["longitude", "latitude"]].median()
    return _(
        "Shapes match %(matched)s of the frame's %(units)s. They lie around latitude %(north).2f, "
        "longitude %(east).2f."
    ) % {
        "matched": f"{len(found.units) - len(found.without_shape):,}",
        "units": how_many(len(found.units), "PSU" if found.level == Level.PSUS else "area"),
        "north": north,
        "east": (east + 180) % 360 - 180,
    }


def import_boundaries(
    *, actor: User, original: StoredFile, choices: ShapeChoices, options: ReadOptions = AS_DETECTED
) -> Matched:
    """Save boundaries, before or after the draw. The same shapes again change nothing."""
    require_role(actor, original.study, Role.ADMINISTRATOR)
    found = shapes_to_keep(original, options, choices)
    table = store_table(study=original.study, name="boundaries", table=found.atlas.table)
    with transaction.atomic():
        study = lock_study(original.study, actor=actor)
        if not (latest := current_boundaries(study).get(found.level)) or latest.table != table:
            created = study.boundaries.create(
                version=study.boundaries.count() + 1,
                original=original,
                options=options.chosen(),
                table=table,
                level=found.level,
                rows=len(found.atlas.table),
                total=len(found.atlas.table) - len(found.not_in_frame),
                created_by=actor,
            )
            _log(actor, created, choices)
    derive_neighbours(actor=actor, study=study)
    return found


def _log(actor: User, created: Boundaries, choices: ShapeChoices) -> None:
    after = {"sha256": created.original.sha256, "rows": created.rows, **asdict(choices)}
    audit.log(
        Action.IMPORT_BOUNDARIES,
        created,
        actor=actor,
        study=created.study,
        after=after,
        affects_weights=False,
    )


def has_new_shapes(original: StoredFile) -> bool:
    if original.study.boundaries.filter(original=original).exists():
        return False
    with open_stored(original) as file:
        return has_shapefile(file)


def follow_frame(*, actor: User, frame: Frame, options: ReadOptions) -> list[str]:
    """Take the shapes of a frame that is a shapefile. A fault in them does not undo the frame."""
    try:
        if frame.use != Use.PERMITS and has_new_shapes(frame.original):
            choices = ShapeChoices(frame.mapping.id)
            found = import_boundaries(
                actor=actor, original=frame.original, options=options, choices=choices
            )
            return [summary(found)]
    except InputError as refusal:
        message = _("Its shapes were not imported. Upload the file as boundaries. %(why)s")
        warn(message % {"why": refusal})
    derive_neighbours(actor=actor, study=frame.study)
    return []


def _takes_neighbours(study: Study) -> bool:
    """Never after the draw, nor in place of a table that a user gave."""
    given = study.neighbours.first()
    if study.design_locked or (given and not study.boundaries.filter(original=given.original)):
        return False
    return study.design.psus.combine or current_frame(study).use != Use.CLUSTERS


def derive_neighbours(*, actor: User, study: Study) -> None:
    """Keep the pairs of PSUs that touch and, in rows with no `other`, each PSU's centre."""
    kept = current_boundaries(study)
    source = kept.get(Level.PSUS) or kept.get(Level.AREAS)
    if source is None or not _takes_neighbours(study):
        return
    frame = current_frame(study)
    atlas = atlas_of(source, frame)
    shapes = atlas.table
    centres = shapes.groupby("psu")[["latitude", "longitude"]].mean().rename_axis("one")
    if len(centres) < frame.psu_count:
        if study.design.psus.combine:
            lacking = sorted(set(read_stored_table(frame.table)["psu"]) - set(centres.index))
            message = _("No neighbours were worked out, since these PSUs have no shape: %(codes)s.")
            warn(message % {"codes": some(lacking)})
        return
    centres["longitude"] = (centres["longitude"] + 180) % 360 - 180
    pairs = pd.concat([atlas.touching_groups(shapes["psu"]), centres.reset_index()])
    table = store_table(study=study, name="neighbours", table=pairs)
    with transaction.atomic():
        study = lock_study(study, actor=actor)
        latest = study.neighbours.first()
        if _takes_neighbours(study) and not (latest and latest.table == table):
            count = len(pairs) - len(centres)
            keep_neighbours(actor, study, source.original, AS_DETECTED, table, pairs=count)
