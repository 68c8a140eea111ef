"""Dropping unworked cases, or sampled persons, at random when the yield runs over."""

from collections.abc import Iterable
from typing import Any

from django.db import transaction
from django.db.models import Q, QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from surveyops.accounts.models import User
from surveyops.common.errors import Refusal
from surveyops.common.services.rows import update_rows
from surveyops.fieldwork import on_devices, procedures
from surveyops.fieldwork.models import (
    IS_CASE,
    UNSETTLED,
    Assignment,
    DwellingUnit,
    SampledPerson,
    Submission,
    Voiding,
)
from surveyops.fieldwork.models.persons import NO_ROSTER
from surveyops.fieldwork.services.devices import lift_recall
from surveyops.fieldwork.services.locks import lock_location
from surveyops.log.actions import Action
from surveyops.log.services import audit
from surveyops.selection.models import Draw, Location
from surveyops.selection.services.draws import DrawKind


def unrecorded_cases(locations: Iterable[Location]) -> QuerySet[DwellingUnit]:
    """Return the cases with nothing on record, in listing order.

    Missed dwellings are left out, and so are the dwellings at which they were found.
    """
    held = Submission.objects.filter(UNSETTLED, location__in=locations).values("case")
    return (
        DwellingUnit.objects.filter(
            IS_CASE,
            NO_ROSTER,
            segment__location__in=locations,
            disposition="",
            contacts=None,
            interviews=None,
            found_at=None,
            missed=None,
        )
        .exclude(code__in=held)
        .order_by("segment__order", "line", "serial")
    )


def unrecorded_persons(locations: Iterable[Location]) -> QuerySet[SampledPerson]:
    """Return the sampled persons with nothing on record.

    They are ordered by domain, so that a systematic draw keeps each domain's share.
    """
    unworked = SampledPerson.objects.filter(
        location__in=locations, deselected_by=None, outcomes=None, contacts=None, interviews=None
    )
    held = Submission.objects.filter(UNSETTLED, location__in=locations).values("subject")
    return unworked.exclude(code__in=held).order_by("domain", "code")


def unworked_cases(location: Location) -> QuerySet[DwellingUnit]:
    """Return the cases that may be deselected: those with nothing recorded, and on no device.

    A case on a device may have been visited, so it is never dropped and keeps its weight.
    """
    return on_devices.off_devices(unrecorded_cases([location]), location)


def unworked_persons(location: Location) -> QuerySet[SampledPerson]:
    return on_devices.off_devices(unrecorded_persons([location]), location)


def _recorded(draw: Draw, units: QuerySet[Any]) -> list[float]:
    """Each candidate's recorded chance, unless this draw is on record as having dropped it."""
    held = units.filter(retention__has_key=draw.scope).values_list("code", "retention")
    chances = {code: retention[draw.scope] for code, retention in held}
    dropped = set(units.filter(deselected_by=draw).values_list("code", flat=True))
    if draw.kind == THINNING.name:
        for persons in Voiding.objects.filter(location__study=draw.study).values_list("persons"):
            for code, was in persons[0].items():
                if was["deselected_by_id"] == draw.pk:
                    dropped.add(code)
                elif draw.scope in was["retention"]:
                    chances[code] = was["retention"][draw.scope]
    return [chances.get(each["code"], 0) for each in draw.candidates if each["code"] not in dropped]


DESELECTION = DrawKind(
    "deselection",
    "systematic in listing order",
    procedures.keep_some,
    lambda draw: _recorded(draw, DwellingUnit.objects.filter(draw__study=draw.study)),
)
THINNING = DrawKind(
    "thinning",
    "systematic by domain",
    procedures.keep_some,
    lambda draw: _recorded(draw, SampledPerson.objects.filter(location__study=draw.study)),
)


@transaction.atomic
def deselect_cases(*, actor: User, location: Location, drop: int, turn: int) -> Draw:
    """Drop some unworked cases at random. The unworked cases that stay take over their weight.

    `turn` is the value of `DESELECTION.next_turn` that the caller saw. It stops a repeated request
    from dropping more cases.
    """
    if location.study.design.dwellings.until_complete:
        raise Refusal(
            _("In this study a door opens only when another fails, so there is none to deselect."),
            reason="doors_in_turn",
        )
    return _drop(DESELECTION, actor, location, unrecorded_cases([location]), drop, turn)


@transaction.atomic
def thin_persons(*, actor: User, location: Location, drop: int, turn: int) -> Draw:
    """Drop some unworked sampled persons at random, as `deselect_cases` drops cases."""
    return _drop(THINNING, actor, location, unrecorded_persons([location]), drop, turn)


def _drop(
    kind: DrawKind, actor: User, location: Location, unrecorded: QuerySet[Any], drop: int, turn: int
) -> Draw:
    lock_location(location, actor=actor)
    study, scope = location.study, f"{location.code}/{turn}"
    if (existing := kind.current(study, scope)) and existing.parameters["drop"] == drop:
        return existing
    if turn != kind.next_turn(location):
        raise Refusal(
            _("Some were deselected after you opened this page. Check the yield again."),
            reason="deselected_meanwhile",
        )
    units = list(on_devices.off_devices(unrecorded, location))
    if len(units) <= drop < unrecorded.count():
        on_devices.refuse_if_any(on_devices.holdings_of(unrecorded, [location]))
    if not 0 < drop < len(units):
        raise Refusal(
            ngettext(
                "%(count)s case is unworked. Drop at least one, and keep at least one case, to "
                "represent those who are dropped.",
                "%(count)s cases are unworked. Drop at least one, and keep at least one case, to "
                "represent those who are dropped.",
                len(units),
            )
            % {"count": len(units)},
            reason="invalid_drop",
        )
    draw = kind.draw(
        actor=actor,
        study=study,
        scope=scope,
        period=location.period,
        candidates=[{"code": unit.code} for unit in units],
        parameters={"keep": len(units) - drop, "drop": drop},
    )
    kept = {each["code"]: each["probability"] for each in draw.result["selected"]}
    for unit in units:
        if unit.code in kept:
            unit.retention[scope] = kept[unit.code]
        else:
            unit.deselected_by = draw
    update_rows(
        unrecorded.model,
        {x.pk: {"retention": x.retention, "deselected_by": x.deselected_by_id} for x in units},
    )
    Assignment.objects.filter(
        Q(dwelling__deselected_by=draw) | Q(person__deselected_by=draw), ended_at=None
    ).update(ended_at=timezone.now())
    after = {"at risk": len(units), "kept": len(kept), "draw": draw.pk}
    action = Action.DESELECT if kind is DESELECTION else Action.THIN
    audit.log(action, location, actor=actor, study=study, after=after)
    lift_recall(actor, location)
    return draw
