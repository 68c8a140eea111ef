"""Sampling and releasing dwellings."""

from dataclasses import asdict

from django.db import transaction
from django.db.models import Count, Max
from django.utils import timezone
from django.utils.translation import gettext as _

from surveyops.accounts.models import User
from surveyops.common.errors import Refusal
from surveyops.fieldwork import procedures
from surveyops.fieldwork.models import DRAWN_FIELDS, DwellingUnit
from surveyops.fieldwork.services.listing import Address, new_dwelling, snapshot
from surveyops.fieldwork.services.locks import lock_case, lock_location
from surveyops.selection.draws import DrawKind
from surveyops.selection.models import Draw, Location, ReleaseGroup
from surveyops.selection.services import hold
from surveyops.studies import audit
from tabular.errors import some
from tabular.values import fold


def _recorded(draw: Draw) -> list[float]:
    dwellings = draw.dwellings.order_by("segment__order", "line", "serial")
    return [dwelling.probability or 0 for dwelling in dwellings]


def _undo(draw: Draw) -> None:
    hold(draw.study.locations.get(code=draw.scope))
    if draw.release_groups.exclude(released_at=None).exists():
        raise Refusal(_("A group of these dwellings has been released, so the draw must stand."))
    draw.dwellings.update(**dict.fromkeys(DRAWN_FIELDS))
    draw.release_groups.all().delete()


DWELLINGS = DrawKind(
    "dwellings", "systematic in listing order", procedures.select_dwellings, _recorded, _undo
)
MISSED = DrawKind(
    "missed dwelling", "inherited probability", procedures.number_missed_dwelling, _recorded
)


def dwelling_rates(location: Location) -> dict[str, float]:
    """The rate that the design calls for in each segment, before it is capped at 1."""
    return {
        segment.code: procedures.dwelling_rate(
            location.study.design,
            area_probability=location.psu.probability * segment.probability,
            listed=segment.listed,
        )
        for segment in location.segments.annotate(listed=Count("dwellings")).order_by("order")
    }


@transaction.atomic
def draw_dwellings(*, actor: User, location: Location) -> Draw:
    """Sample a location's dwellings, deal them into release groups and give each its number."""
    lock_location(location, actor=actor)
    study = location.study
    if existing := DWELLINGS.current(study, location.code):
        return existing
    if not location.segments.exists():
        raise Refusal(_("Draw the segments of %(code)s first.") % {"code": location})
    if unlisted := location.segments.filter(listed_at=None):
        raise Refusal(_("First complete the listing of %(codes)s.") % {"codes": some(unlisted)})

    listed = DwellingUnit.objects.filter(segment__location=location).select_related("segment")
    by_code = {each.code: each for each in listed.order_by("segment__order", "line", "serial")}
    plans = study.design.release_groups
    draw = DWELLINGS.draw(
        actor=actor,
        study=study,
        scope=location.code,
        candidates=[{"code": code, "segment": each.segment.code} for code, each in by_code.items()],
        parameters={
            "rates": dwelling_rates(location),
            "release_groups": [{"name": plan.name, "percent": plan.percent} for plan in plans],
        },
    )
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
    groups = {group.name: group for group in created}
    for unit in draw.result["selected"]:
        DwellingUnit.objects.filter(pk=by_code[unit["code"]].pk).update(
            draw=draw,
            probability=unit["probability"],
            release_group=groups[unit["release_group"]],
            release_order=unit["release_order"],
            selection_number=unit["selection_number"],
        )
    return draw


@transaction.atomic
def release_group(*, actor: User, group: ReleaseGroup) -> None:
    """Turn a group's dwellings into cases. This cannot be undone."""
    location = group.location
    lock_location(location, actor=actor)
    now = timezone.now()
    if location.release_groups.filter(pk=group.pk, released_at=None).update(released_at=now):
        after = {"released": True, "dwellings": group.dwellings.update(released_at=now)}
        before = {"released": False}
        audit.log("release", group, actor=actor, study=location.study, before=before, after=after)


@transaction.atomic
def add_missed_dwelling(*, actor: User, found_at: DwellingUnit, address: Address) -> DwellingUnit:
    """Make a case of an unlisted dwelling found at a sampled one."""
    host = lock_case(found_at, actor=actor)
    if existing := host.missed.filter(**asdict(address)).first():
        return existing
    for listed in host.segment.dwellings.all():
        if fold(listed.address) == fold(DwellingUnit(**asdict(address)).address):
            raise Refusal(
                _("That address is on line %(line)s of the listing, so it was not missed.")
                % {"line": listed.line}
            )
    serial = host.segment.dwellings.aggregate(last=Max("serial"))["last"] + 1
    dwelling = new_dwelling(host.segment, serial, host.line)
    address.write_to(dwelling)
    dwelling.draw = MISSED.draw(
        actor=actor,
        study=host.study,
        scope=dwelling.code,
        candidates=[{"code": dwelling.code, "probability": host.probability}],
        parameters={"found_at": host.code},
    )
    dwelling.selection_number = dwelling.draw.result["selected"][0]["selection_number"]
    dwelling.found_at, dwelling.probability = host, host.probability
    dwelling.release_group, dwelling.release_order = host.release_group, host.release_order
    dwelling.released_at = timezone.now()
    dwelling.save()
    for assignment in host.assignments.filter(ended_at=None):
        dwelling.assignments.create(interviewer=assignment.interviewer)
    after = {**snapshot(dwelling), "found_at": host.code}
    audit.log("add missed dwelling", dwelling, actor=actor, study=host.study, after=after)
    return dwelling
