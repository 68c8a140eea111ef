from django.db import transaction

from surveyops.accounts.models import User
from surveyops.fieldwork.models import Device
from surveyops.fieldwork.services.devices import revoke_device
from surveyops.questionnaires.services.links import revoke_link


@transaction.atomic
def revoke(*, actor: User, device: Device) -> None:
    """Revoke a device. If it is a phone with ODK Collect, revoke its link too."""
    revoke_device(actor=actor, device=device)
    for link in device.study.collect_links.filter(device=device):
        revoke_link(actor=actor, link=link)
