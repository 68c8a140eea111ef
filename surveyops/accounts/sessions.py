"""Django's sessions in the database, read with SQL that is built once."""

from django.contrib.sessions.backends import db
from django.contrib.sessions.models import Session
from django.db.models import QuerySet
from django.utils import timezone

from surveyops.common.prepared import Blank, Prepared


@Prepared
def _live(key: Blank, now: Blank) -> QuerySet[Session, str]:
    found = Session.objects.filter(session_key=key, expire_date__gt=now)
    return found.values_list("session_data", flat=True)


class SessionStore(db.SessionStore):
    """Its name is part of what signs a session."""

    _session_key: str | None

    def load(self) -> dict[str, object]:
        if (data := _live.first(self.session_key or "", timezone.now())) is None:
            self._session_key = None
            return {}
        return self.decode(data)
