"""Giving a device its bundle, and noting what it then has."""

import json
from collections.abc import Collection
from typing import Any

from django.db import transaction
from django.utils import timezone
from rest_framework.renderers import JSONRenderer

from surveyops.common.checksums import checksum
from surveyops.common.database import one_moment
from surveyops.common.garbage import collecting_seldom
from surveyops.field import changes, scopes
from surveyops.fieldwork.api.bundle import bundle_of
from surveyops.fieldwork.models import Device
from surveyops.fieldwork.services import holdings

# In `keeps`, for more cases than an address can hold.
EVERY_CASE = "*"


@collecting_seldom()
def fetch_bundle(
    device: Device, *, have: str | None, keeps: Collection[str], waiting: int
) -> dict[str, Any]:
    """Return what a device needs to sync: its whole bundle, or the changes to it.

    `have` is the tag of the bundle that the device has stored, or "" if it has none. None means a
    program that does not use tags. It is assumed to have the last bundle that it was sent.
    """
    wanted = scopes.wanted_on(device)
    with transaction.atomic():
        known = holdings.lock_device(device, wanted)
        if known.tag and have in (None, known.tag) and EVERY_CASE not in keeps:
            holdings.confirm_gone(device, keeps=keeps)
        holdings.give_out(device, wanted)
    with one_moment():
        bundle = json.loads(JSONRenderer().render(bundle_of(*scopes.scope_of(device))))
    made_at = bundle.pop("made_at")
    digests = {name: changes.digests_of(section) for name, section in bundle.items()}
    tag, before = checksum(digests), known.bundles.get(have)
    # The earlier one too, since this answer may never arrive.
    bundles = ({have: before} if before else {}) | {tag: digests}
    Device.objects.filter(pk=device.pk).update(
        bundles=bundles, tag=tag, waiting=waiting, synced_at=timezone.now()
    )
    facts = {"made_at": made_at, "tag": tag}
    facts["confirm"] = device.holdings.filter(leaving=True).exists()
    if not before:
        return facts | dict(bundle)
    changed = {x: changes.changes_of(bundle[x], digests[x], before.get(x)) for x in bundle}
    return facts | {"changes": changed}
