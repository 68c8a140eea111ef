"""Locking a location's row while it changes."""

from datetime import datetime

from django.db.models import QuerySet
from django.utils.translation import gettext as _

from surveyops.common.errors import Refusal
from surveyops.common.prepared import Blank, Prepared
from surveyops.selection.models import Location


@Prepared
def _locked(location: Blank) -> QuerySet[Location, tuple[datetime | None, datetime | None]]:
    held = Location.objects.select_for_update(no_key=True).filter(pk=location)
    return held.order_by().values_list("closed_at", "lost_at")


def hold(location: Location, *, even_if_closed: bool = False) -> None:
    """Lock the location's row, so that other writers there wait until the transaction ends."""
    closed, lost = _locked.first(location) or (None, None)
    if lost and not even_if_closed:
        raise Refusal(
            _("Location %(code)s is lost. To work in it, take the loss back.") % {"code": location},
            reason="location_lost",
        )
    if closed and not even_if_closed:
        raise Refusal(
            _("Location %(code)s is closed out. An administrator can reopen it.")
            % {"code": location},
            reason="location_closed",
        )
