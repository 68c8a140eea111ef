"""Which households and persons are on a phone with ODK Collect.

Collect never says what it has. One that has left its list may still be in a draft or an unsent
form. So a holding ends only once the answers are in, or a supervisor stops waiting.
"""

from typing import Any

from django.db import transaction
from django.db.models import Q, QuerySet
from django.utils import timezone

from surveyops.fieldwork.models import Device, DwellingUnit, Holding, Recall, SampledPerson
from surveyops.fieldwork.on_devices import HOME
from surveyops.fieldwork.services.holdings import give_out, lock_device
from surveyops.questionnaires.collect.rights import subjects_listed
from surveyops.questionnaires.models import CollectLink
from surveyops.questionnaires.queries import due, published_forms


@transaction.atomic
def give_lists(link: CollectLink) -> Device:
    """Record what the lists of all its forms now have. Call it before reading one."""
    device = _device_of(link)
    wanted: dict[str, int] = {}
    recalled = Recall.objects.filter(location__study=link.study).values("code")
    for form in (each for each in published_forms(link.study) if each.offered):
        subjects: QuerySet[Any] = subjects_listed(link, form).exclude(code__in=recalled)
        if form.is_of_households:
            wanted |= dict(subjects.values_list("code", "segment__location"))
        else:
            subjects = subjects.exclude(**{f"{HOME}__code__in": recalled})
            wanted |= dict(subjects.values_list("code", "location"))
    lock_device(device, wanted)
    give_out(device, wanted)
    end_answered(link)
    Device.objects.filter(pk=device.pk).update(synced_at=timezone.now())
    return device


def end_answered(link: CollectLink, code: str = "") -> None:
    """End the holdings, or that of one code, that have answers and no form still due."""
    # Any link's, since a phone may have had another before.
    held = Holding.objects.filter(device__in=link.study.collect_links.values("device"))
    held = held.filter(Q(code=code) if code else Q(leaving=True))
    codes = {"code__in": held.values("code"), "interviews__questionnaire__study": link.study}
    households, persons = (
        DwellingUnit.objects.filter(**codes),
        SampledPerson.objects.filter(**codes),
    )
    for form in (each for each in published_forms(link.study) if each.offered):
        if form.is_of_households:
            households = households.exclude(pk__in=households.filter(due(form)).values("pk"))
        else:
            persons = persons.exclude(pk__in=persons.filter(due(form)).values("pk"))
    done = Q(code__in=households.values("code")) | Q(code__in=persons.values("code"))
    held.filter(done).delete()


def _device_of(link: CollectLink) -> Device:
    # Collect asks for several forms at once.
    device = CollectLink.objects.select_for_update(no_key=True).get(pk=link.pk).device
    if device is None:
        facts = {"user": link.user, "role": link.role, "made_by": link.made_by}
        device = link.study.devices.create(name="ODK Collect", made_at=link.made_at, **facts)
        CollectLink.objects.filter(pk=link.pk).update(device=device)
    return device
