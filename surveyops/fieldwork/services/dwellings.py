"""Sampling and releasing dwellings."""

from collections.abc import Iterable, Mapping

from django.db import transaction
from django.db.models import Count
from django.utils import timezone
from django.utils.translation import gettext as _

from surveyops.accounts.models import User
from surveyops.common.errors import Refusal
from surveyops.common.services.rows import update_rows
from surveyops.fieldwork import on_devices, procedures
from surveyops.fieldwork.door_procedures import IN_TURN
from surveyops.fieldwork.models import DRAWN_FIELDS, DwellingUnit
from surveyops.fieldwork.services import doors
from surveyops.fieldwork.services.devices import lift_recall
from surveyops.fieldwork.services.locks import lock_location
from surveyops.log.actions import Action
from surveyops.log.services import audit
from surveyops.selection.models import Draw, Location, ReleaseGroup
from surveyops.selection.services.draws import DrawKind
from surveyops.selection.services.locks import hold
from tabular.errors import some


def _recorded(draw: Draw) -> list[float]:
    dwellings = draw.dwellings.order_by("segment__order", "line", "serial")
    marks = {each["code"]: each.get("subsamples", []) for each in draw.result["selected"]}
    # One that is not in the household subsamples that it was drawn for has no true probability.
    return [
        (each.subsamples == marks.get(each.code) and each.probability) or 0 for each in dwellings
    ]


def _undo(draw: Draw) -> None:
    """Doors that the draw itself opened do not hold it. Their count stays fixed all the same."""
    location, plan = draw.study.locations.get(code=draw.scope), draw.study.design.dwellings
    hold(location)
    if plan.counted or plan.until_complete:
        if doors.are_in_use(location, draw):
            raise Refusal(
                _("One of these doors has been assigned or visited, so the draw cannot be voided."),
                reason="group_released",
            )
    elif DwellingUnit.objects.filter(release_group__draw=draw).exclude(released_at=None).exists():
        raise Refusal(
            _("A group of these dwellings has been released, so the draw cannot be voided."),
            reason="group_released",
        )
    draw.dwellings.update(**dict.fromkeys(DRAWN_FIELDS), subsamples=[], released_at=None)
    draw.release_groups.all().delete()


DWELLINGS = DrawKind(
    "dwellings", "systematic in listing order", procedures.select_dwellings, _recorded, _undo
)


def dwelling_rates(location: Location) -> dict[str, float]:
    """Return the design's dwelling rate in each segment, before it is capped at 1."""
    return {
        segment.code: procedures.dwelling_rate(
            location.take,
            segment.rates,
            area_probability=location.psu.probability
            * segment.probability
            * segment.second_phase_probability
            * segment.split_probability,
            listed=segment.listed,
        )
        for segment in location.segments.annotate(listed=Count("dwellings")).order_by("order")
    }


def require_listed(location: Location) -> None:
    if not location.segments.exists():
        raise Refusal(
            _("Draw the segments of %(code)s first.") % {"code": location},
            reason="segments_not_drawn",
        )
    if unlisted := location.segments.filter(listed_at=None):
        message = (
            _("First count the dwellings in %(codes)s.")
            if location.study.design.dwellings.counted
            else _("First complete the listing of %(codes)s.")
        )
        raise Refusal(message % {"codes": some(unlisted)}, reason="listing_incomplete")


def require_off_devices(location: Location) -> None:
    """Refuse if the field app has this location, and may draw its dwellings offline.

    The app may have drawn from a different listing, and its interviews would then be wasted.
    """
    if location.study.design.dwellings.on_the_spot:
        on_devices.refuse_if_any(on_devices.holdings_in([location]).filter(on_devices.OF_THE_APP))


@transaction.atomic
def draw_dwellings(*, actor: User, location: Location, from_device: bool = False) -> Draw:
    """Draw a location's dwellings, and give each a release group and a selection number.

    Counted dwellings become cases at once. Where doors open in turn, the first doors do.
    """
    lock_location(location, actor=actor)
    study = location.study
    if existing := DWELLINGS.current(study, location.code):
        return existing
    require_listed(location)
    if not from_device:
        require_off_devices(location)
        lift_recall(actor, location)

    listed = DwellingUnit.objects.filter(segment__location=location).select_related("segment")
    listed = listed.only("code", "segment__code")
    by_code = {each.code: each for each in listed.order_by("segment__order", "line", "serial")}
    plans, plan_of_doors = study.design.release_groups, study.design.dwellings
    draw = DWELLINGS.work_out(
        study=study,
        scope=location.code,
        period=location.period,
        candidates=[{"code": code, "segment": each.segment.code} for code, each in by_code.items()],
        parameters=procedures.dwelling_parameters(
            study.design, dwelling_rates(location), location.take
        ),
    )
    if plan_of_doors.until_complete:
        draw.method = IN_TURN
    DWELLINGS.keep([draw], actor=actor)
    created = ReleaseGroup.objects.bulk_create(
        ReleaseGroup(
            location=location,
            draw=draw,
            name=plan.name,
            order=order,
            take_everyone=plan.take_everyone,
        )
        for order, plan in enumerate(plans, start=1)
    )
    mark_drawn(draw, by_code, created)
    if plan_of_doors.counted or plan_of_doors.until_complete:
        release_group(actor=actor, group=created[0])
    return draw


def mark_drawn(
    draw: Draw, by_code: Mapping[str, DwellingUnit], release_groups: Iterable[ReleaseGroup]
) -> None:
    groups = {group.name: group for group in release_groups}
    changes = {
        by_code[unit["code"]].pk: {
            "draw": draw.pk,
            "probability": unit["probability"],
            "release_group": groups[unit["release_group"]].pk,
            "release_order": unit["release_order"],
            "selection_number": unit["selection_number"],
            "subsamples": unit.get("subsamples", []),
        }
        for unit in draw.result["selected"]
    }
    update_rows(DwellingUnit, changes)


@transaction.atomic
def release_group(*, actor: User, group: ReleaseGroup, up_to: int | None = None) -> None:
    """Release a group's dwellings to the field as cases. This cannot be undone.

    `up_to` releases only a part: it is how many of the group should be released in total. They are
    taken in the random order that the draw gave them.
    """
    location = group.location
    lock_location(location, actor=actor)
    if location.study.design.dwellings.until_complete:
        _release_in_turn(actor, group, up_to)
        return
    dealt = group.dwellings.filter(found_at=None)
    size, now = dealt.count(), timezone.now()
    if up_to is None:
        up_to = size
    elif not 1 <= up_to <= size:
        raise Refusal(
            _("Give a number of dwellings from 1 to %(size)s.") % {"size": size},
            reason="invalid_part",
        )
    added = dealt.filter(released_at=None, release_order__lt=up_to).update(released_at=now)
    waiting = location.release_groups.filter(pk=group.pk, released_at=None)
    if (up_to == size and waiting.update(released_at=now)) or added:
        before = {"released": up_to - added}
        after = {"released": up_to, "of": size, "dwellings": added}
        audit.log(
            Action.RELEASE, group, actor=actor, study=location.study, before=before, after=after
        )


def _release_in_turn(actor: User, group: ReleaseGroup, up_to: int | None) -> None:
    if up_to is not None:
        raise Refusal(
            _(
                "In this study a door opens only when another fails, so you cannot release a "
                "number of them."
            ),
            reason="doors_in_turn",
        )
    ReleaseGroup.objects.filter(pk=group.pk, released_at=None).update(released_at=timezone.now())
    for segment in group.location.segments.all():
        doors.settle(actor, segment)
