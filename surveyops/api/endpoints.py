"""The bases of each app's endpoints.

An app lists its routes as `urlpatterns` in its own `api` module, and they appear under
/api/v1/studies/<code>/.
"""

from collections.abc import Mapping
from functools import partial
from typing import Any, ClassVar

from django.utils.translation import gettext as _
from rest_framework import serializers
from rest_framework.generics import GenericAPIView
from rest_framework.permissions import SAFE_METHODS
from rest_framework.request import Request

from surveyops.accounts.models import User
from surveyops.api.models import Token
from surveyops.api.services import idempotency
from surveyops.common.errors import Forbidden
from surveyops.common.time_zones import use_for_request
from surveyops.roles.access import study_and_role
from surveyops.studies.models import Role, Study
from tabular.errors import suggest


class Input(serializers.Serializer[Any]):
    """A request's body. A misspelt field is refused, since dropping it would lose its value."""

    def to_internal_value(self, data: Any) -> Any:
        if isinstance(data, Mapping) and (unknown := [n for n in data if n not in self.fields]):
            raise serializers.ValidationError(
                {n: [f"There is no such field. {suggest(n, self.fields)}"] for n in unknown}
            )
        return super().to_internal_value(data)


class StudyEndpoint(GenericAPIView[Any]):
    # No docstring: the schema would give it to every endpoint that lacks its own.

    # To outsiders the study is not there.
    roles: ClassVar[tuple[Role, ...]] = ()
    # False where each piece of a request has its own id, and must commit by itself.
    keeps_answers: ClassVar[bool] = True
    # True where a token whose device is revoked may still hand its work in.
    hears_revoked: ClassVar[bool] = False

    actor: User
    study: Study
    role: Role

    def initial(self, request: Request, *arguments: Any, **named: Any) -> None:
        super().initial(request, *arguments, **named)
        assert isinstance(request.user, User)
        method = str(request.method)
        self.actor = request.user
        self.study, self.role = study_and_role(self.actor, named["code"], *self.roles)
        if isinstance(request.auth, Token) and not self.hears_revoked:
            self._refuse_revoked_device(request.auth)
        use_for_request(self.study.zone)
        is_write = method in self.allowed_methods and method not in SAFE_METHODS
        if is_write and self.keeps_answers and idempotency.HEADER in request.headers:
            handler = getattr(self, method.lower())
            setattr(self, method.lower(), partial(idempotency.once, handler, self.actor))

    def _refuse_revoked_device(self, token: Token) -> None:
        if self.study.devices.filter(token=token).exclude(revoked_at=None).exists():
            message = _("This token's device is revoked in this study. Make a new token.")
            raise Forbidden(message, reason="device_revoked")

    def read(self, body: type[Input]) -> dict[str, Any]:
        """The request's body, checked."""
        context = {**self.get_serializer_context(), "study": self.study}
        serializer = body(data=self.request.data, context=context)
        serializer.is_valid(raise_exception=True)
        return dict(serializer.validated_data)
