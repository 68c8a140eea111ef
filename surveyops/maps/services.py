"""A study's background, and taking its segments' shapes away for a GIS or as a field pack."""

import io
from collections.abc import Callable, Sequence
from typing import IO

from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from surveyops.accounts.models import User
from surveyops.common.checksums import checksum
from surveyops.common.counts import how_many
from surveyops.common.errors import Refusal
from surveyops.common.languages.speaking import speaking
from surveyops.files.models import StoredFile
from surveyops.files.services import discard, store
from surveyops.log.actions import Action
from surveyops.log.services import audit
from surveyops.maps.backgrounds import background_of
from surveyops.maps.models import Background
from surveyops.maps.queries import SegmentShapes, mapped_segments, segment_shapes
from surveyops.roles.access import require_role
from surveyops.roles.locks import lock_study
from surveyops.studies.models import Role, Study
from tabular.errors import some, warn

TAKERS = (Role.ADMINISTRATOR, Role.SUPERVISOR)
FORMATS = {"geojson": "GeoJSON", "kml": "KML", "gpx": "GPX", "pdf": "PDF"}
LARGEST_BACKGROUND = 1_000_000_000


def export_segments(
    *,
    actor: User,
    study: Study,
    format: str,
    location: str = "",
    segment: str = "",
    language: str | None = None,
    progress: Callable[[float], None] = lambda share: None,
) -> tuple[bytes, str]:
    """The actor's segments, or those of one location, or one. With a report of what it holds."""
    require_role(actor, study, *TAKERS)
    only = {name: code for name, code in (("location__code", location), ("code", segment)) if code}
    found = segment_shapes(actor, study, **only)
    _check(found, study)
    report = _("It has %(segments)s.") % {"segments": how_many(len(found), "segment")}
    if format == "pdf":
        from surveyops.maps.pack.document import write_pack

        with speaking(language):
            pages = write_pack(found, file := io.BytesIO(), progress)
        content = file.getvalue()
        report += " " + ngettext("There is %s page.", "There are %s pages.", pages) % f"{pages:,}"
    else:
        content = _for_a_gis(found, format)
    record_download(
        actor=actor, study=study, name=f"map of {segment or location or 'all'}.{format}"
    )
    return content, report


def _check(found: Sequence[SegmentShapes], study: Study) -> None:
    if not found:
        raise Refusal(_("There are no segments to map yet."), reason="nothing_drawn")
    if not study.boundaries.exists():
        raise Refusal(_("Upload the frame's boundaries first."), reason="boundaries_missing")
    if lacking := [each.segment for each in found if each.area is None]:
        message = ngettext(
            "Segment %(codes)s has no shape, since the boundaries lack one or more of its areas.",
            "Segments %(codes)s have no shape, since the boundaries lack some of their areas.",
            len(lacking),
        )
        warn(message % {"codes": some(lacking)})


def _for_a_gis(found: Sequence[SegmentShapes], format: str) -> bytes:
    from tabular.shapes.writing import WRITERS, Feature

    features = []
    for each in found:
        segment, area, psu = each.segment, each.area, each.segment.location.psu
        properties: dict[str, str | int | None] = {
            "segment": segment.code,
            "location": segment.location.code,
            "period": segment.period,
            "stratum": psu.stratum,
            "psu": psu.code,
            "place_name": psu.name,
            "areas": " ".join(segment.areas),
            "split_part": segment.split_part,
        }
        features.append(Feature(segment.code, area.shape if area else None, properties))
    return WRITERS[format](features)


def shelf_of(user: User, study: Study) -> str:
    """How the name of a pack starts while it is of the user's segments and boundaries as they are.

    No upload's name has a slash. No record refers to a pack, so erasure destroys it.
    """
    segments = mapped_segments(user, study).values_list("pk", "split_part", "split_outlines")
    state = checksum([list(segments), list(study.boundaries.values_list("pk"))])
    return f"packs/{user.pk}/{state[:16]}/"


def last_pack(user: User, study: Study) -> StoredFile | None:
    return study.files.kept().filter(name__startswith=shelf_of(user, study)).order_by("pk").last()


def keep_pack(*, actor: User, study: Study, shelf: str, location: str, content: bytes) -> None:
    """It takes the place of the actor's last one."""
    parts = study.code, location, "field-pack", f"{timezone.localtime():%Y-%m-%d-%H%M}"
    made = store(study=study, name=f"{shelf}{'-'.join(filter(None, parts))}.pdf", content=content)
    with transaction.atomic():
        for earlier in study.files.filter(name__startswith=f"packs/{actor.pk}/", pk__lt=made.pk):
            discard(earlier)


@transaction.atomic
def record_download(*, actor: User, study: Study, name: str) -> None:
    audit.log(Action.DOWNLOAD, study, actor=actor, study=study, after=name, affects_weights=False)


def set_background(*, actor: User, study: Study, name: str, content: IO[bytes]) -> str:
    """Returns a warning if the file does not reach some segments."""
    from tabular.shapes.tiles import check_tiles

    def parts(start: int, length: int) -> bytes:
        content.seek(start)
        return content.read(length)

    require_role(actor, study, Role.ADMINISTRATOR)
    if (size := content.seek(0, io.SEEK_END)) > LARGEST_BACKGROUND:
        message = _("The file has over %(most)s MB. Cut out your area with `pmtiles extract`.")
        raise Refusal(message % {"most": LARGEST_BACKGROUND // 10**6}, reason="too_large")
    facts = check_tiles(parts, size)
    file = store(study=study, name=name, content=content)
    with transaction.atomic():
        lock_study(study, actor=actor)
        if (earlier := background_of(study)) is None or earlier.file != file:
            remove_background(actor=actor, study=study)
            least, most = facts.zooms
            Background.objects.create(
                study=study,
                file=file,
                is_vector=facts.is_vector,
                least_zoom=least,
                most_zoom=most,
                credit=facts.credit,
            )
            _log_background(Action.SET_BACKGROUND, actor, study, after=name)
    west, south, east, north = facts.box
    outside = [
        each.segment
        for each in segment_shapes(actor, study)
        if (area := each.area)
        and not (south <= area.centre[1] <= north and (area.centre[0] - west) % 360 <= east - west)
    ]
    words = ngettext(
        "The background does not reach segment %s.",
        "The background does not reach segments %s.",
        len(outside),
    )
    return words % some(outside) if outside else ""


@transaction.atomic
def remove_background(*, actor: User, study: Study) -> None:
    lock_study(study, actor=actor)
    if background := background_of(study):
        background.delete()
        _log_background(Action.REMOVE_BACKGROUND, actor, study, before=background.file.name)
        discard(background.file)


def _log_background(action: Action, actor: User, study: Study, **change: str) -> None:
    before, after = change.get("before"), change.get("after")
    audit.log(
        action, study, actor=actor, study=study, before=before, after=after, affects_weights=False
    )
