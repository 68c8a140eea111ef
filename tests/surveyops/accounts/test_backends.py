from django.contrib.auth import BACKEND_SESSION_KEY, get_user
from django.contrib.sessions.models import Session

from tests.studies import make_user

DJANGOS_OWN = "django.contrib.auth.backends.ModelBackend"


def test_a_login_from_an_earlier_version_goes_on(db, client):
    client.force_login(user := make_user("first"), backend=DJANGOS_OWN)
    assert Session.objects.get().get_decoded()[BACKEND_SESSION_KEY] == DJANGOS_OWN
    assert client.get("/").wsgi_request.user == user


def test_an_account_that_is_switched_off_is_logged_out(db, client):
    client.force_login(user := make_user("first"))
    assert get_user(client) == user
    user.is_active = False
    user.save()
    assert get_user(client).is_anonymous
