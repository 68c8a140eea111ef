"""Django's sessions in the database, read with SQL that is built once."""

from django.conf import settings
from django.contrib.auth import BACKEND_SESSION_KEY
from django.contrib.sessions.backends import db
from django.contrib.sessions.models import Session
from django.db.models import QuerySet
from django.utils import timezone

from surveyops.common.prepared import Blank, Prepared

# A login from before an upgrade names it, and Django would end that login.
EARLIER_BACKEND = "django.contrib.auth.backends.ModelBackend"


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
        session = self.decode(data)
        if session.get(BACKEND_SESSION_KEY) == EARLIER_BACKEND:
            session[BACKEND_SESSION_KEY] = settings.AUTHENTICATION_BACKENDS[0]
        return session
