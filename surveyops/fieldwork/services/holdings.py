"""Keeping track of what is on each device."""

from collections.abc import Collection, Mapping

from surveyops.common.database import ROWS_A_QUERY
from surveyops.fieldwork.models import Device, Holding
from surveyops.fieldwork.models.devices import PERSON_OF_A_DWELLING
from surveyops.selection.models import Location


def lock_device(device: Device, locations: Mapping[str, int]) -> Device:
    """The device as it is now. Its locations are locked first, in the order that erasure takes."""
    touched = Location.objects.filter(pk__in=set(locations.values()))
    list(touched.select_for_update(no_key=True).order_by("code").values_list("pk"))
    return Device.objects.select_for_update(no_key=True).get(pk=device.pk)


def give_out(device: Device, locations: Mapping[str, int]) -> None:
    """Record codes, each with its location's id, as all that the device is now to have.

    Call it after `lock_device`, and before reading what to send. Then whatever holds a location's
    lock either sees the holdings, or has finished before that is read.
    """
    held = {each.code: each for each in device.holdings.all()}
    if new := locations.keys() - held.keys():
        rows = [Holding(device=device, location_id=locations[code], code=code) for code in new]
        Holding.objects.bulk_create(rows, ignore_conflicts=True)
    changed = [each for code, each in held.items() if each.leaving == (code in locations)]
    for each in changed:
        each.leaving = not each.leaving
    Holding.objects.bulk_update(changed, ["leaving"], batch_size=ROWS_A_QUERY)
    if changed:
        # No bundle that it has can now confirm that these are gone.
        Device.objects.filter(pk=device.pk).update(tag="")


def confirm_gone(device: Device, *, keeps: Collection[str]) -> None:
    """The device has its latest bundle, and has unsent work only on the codes in `keeps`."""
    homes = [person[1] for code in keeps if (person := PERSON_OF_A_DWELLING.fullmatch(code))]
    device.holdings.filter(leaving=True).exclude(code__in=[*keeps, *homes]).delete()
