"""Django's logins, whose user is read with SQL that is built once."""

from typing import Any

from django.contrib.auth.backends import ModelBackend
from django.db.models import QuerySet

from surveyops.accounts.models import User
from surveyops.common.prepared import Blank, Prepared


@Prepared
def _active(pk: Blank) -> QuerySet[User]:
    return User.objects.filter(pk=pk, is_active=True)


class Backend(ModelBackend):
    def get_user(self, user_id: Any) -> User | None:
        return _active.first(user_id)
