"""A location's own target, and its late permits."""

from django.db import transaction
from django.utils.translation import gettext as _

from surveyops.accounts.models import User
from surveyops.common.errors import Refusal, StaleEdit
from surveyops.frames.columns import Use
from surveyops.log.actions import Action
from surveyops.log.services import audit
from surveyops.roles.locks import lock_study
from surveyops.selection.models import Location, SegmentKind
from surveyops.selection.services.draw_kinds import SEGMENTS
from surveyops.selection.services.locks import hold

MOST_PERSONS = MOST_PERMITS = 10_000_000


@transaction.atomic
def set_target(*, actor: User, location: Location, target: int | None, version: int) -> None:
    """Set the target that a location's draw will follow. None restores its usual target."""
    study = lock_study(location.study, actor=actor)
    location = study.locations.get(pk=location.pk)
    if target == location.own_target:
        return
    if SEGMENTS.current(study, location.code):
        raise Refusal(
            _("The segments of this location are drawn, so its rates cannot change."),
            reason="segments_drawn",
        )
    if target is not None and not 1 <= target <= MOST_PERSONS:
        raise Refusal(
            _("A target is a whole number from 1 to %(most)s.") % {"most": MOST_PERSONS},
            reason="invalid_target",
        )
    if not location.usual_target:
        raise Refusal(
            _("The design's domains have no targets to measure this one against."),
            reason="targets_missing",
        )
    if location.psu.frame.use == Use.CLUSTERS and study.design.dwellings.take:
        raise Refusal(
            _("One segment with a fixed take cannot follow a target."), reason="take_is_fixed"
        )
    _change(location, "own_target", target, action=Action.SET_TARGET, actor=actor, version=version)


@transaction.atomic
def record_late_permits(*, actor: User, location: Location, dwellings: int, version: int) -> None:
    """Record the dwellings permitted after the permit segments were drawn.

    Those segments then represent them too. The new-construction factor is (dwellings drawn from +
    late dwellings) ÷ dwellings drawn from.
    """
    study = lock_study(location.study, actor=actor)
    hold(location)
    location = study.locations.get(pk=location.pk)
    if dwellings == location.late_permits:
        return
    if not 0 <= dwellings <= MOST_PERMITS:
        raise Refusal(
            _("A count is a whole number from 0 to %(most)s.") % {"most": MOST_PERMITS},
            reason="invalid_count",
        )
    segments = location.segments.filter(kind=SegmentKind.PERMIT)
    if (segment := segments.first()) is None:
        raise Refusal(
            _("This location has no permit segment to represent them."),
            reason="permit_segment_missing",
        )
    [drawn_from] = (
        each["size"] for each in segment.draw.result["passes"] if each["kind"] == "permit"
    )
    _change(
        location,
        "late_permits",
        dwellings,
        action=Action.RECORD_LATE_PERMITS,
        actor=actor,
        version=version,
    )
    segments.update(new_construction_factor=(drawn_from + dwellings) / drawn_from)


def _change(
    location: Location, name: str, value: int | None, *, action: Action, actor: User, version: int
) -> None:
    before = {name: getattr(location, name)}
    itself = Location.objects.filter(pk=location.pk, version=version)
    if not itself.update(**{name: value}, version=version + 1):
        saved = [] if before[name] is None else [str(before[name])]
        raise StaleEdit(version=location.version, saved=saved)
    audit.log(
        action, location, actor=actor, study=location.study, before=before, after={name: value}
    )
