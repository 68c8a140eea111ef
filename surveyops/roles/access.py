"""Who holds which role in which study."""

from collections.abc import Callable, Collection
from functools import wraps
from typing import Any

from django.contrib import messages
from django.db.models import OuterRef, QuerySet, Subquery
from django.http import Http404, HttpResponseBase
from django.shortcuts import redirect
from django.utils.translation import gettext as _

from surveyops.accounts.models import User, UserRequest
from surveyops.common.errors import Forbidden
from surveyops.common.languages.speaking import turn_to_english
from surveyops.common.prepared import Blank, Prepared
from surveyops.common.time_zones import use_for_request
from surveyops.roles.archive import Archived
from surveyops.studies.models import Membership, Role, Study

View = Callable[..., HttpResponseBase]
# Who keys in listings, screeners and outcomes in the admin, for a whole study.
KEYING = (Role.ADMINISTRATOR, Role.OFFICE)
# Who works on cases, on the website or on a device.
FIELD_STAFF = (Role.ADMINISTRATOR, Role.SUPERVISOR, Role.INTERVIEWER)
# A page that neither of these can open is in English. So is a download, which these keys ask for.
TRANSLATED_FOR = {Role.SUPERVISOR, Role.INTERVIEWER}
DOWNLOADS = {"download", "template"}


def studies_for(user: User, *roles: Role) -> QuerySet[Study]:
    """The studies in which a user holds one of the roles."""
    if not user.is_active:
        return Study.objects.none()
    if user.is_superuser and Role.ADMINISTRATOR in roles:
        return Study.objects.filter(deleted_at=None)
    held = Membership.objects.filter(user=user, role__in=roles)
    return Study.objects.filter(pk__in=held.values("study"), deleted_at=None)


@Prepared
def _role(user: Blank, study: Blank) -> QuerySet[Membership, str]:
    held = Membership.objects.filter(user=user, study=study)
    return held.order_by().values_list("role", flat=True)


def role_of(user: User, study: Study) -> Role | None:
    asks = user.is_active and not user.is_superuser
    return _role_in_force(user, _role.first(user, study) if asks else None)


def _role_in_force(user: User, held: str | None) -> Role | None:
    if not user.is_active:
        return None
    if user.is_superuser:
        return Role.ADMINISTRATOR
    return Role(held) if held else None


def require_role(user: User, study: Study, *roles: Role) -> Role:
    return _allowed(user, role_of(user, study), roles)


def _allowed(user: User, role: Role | None, roles: Collection[Role]) -> Role:
    if role is None or role not in roles:
        raise Forbidden(
            _("The role of %(user)s in this study does not allow that.") % {"user": user}
        )
    return role


def roles_of(user: User) -> set[Role]:
    """Those that a user holds in any study."""
    if not user.is_active:
        return set()
    if user.is_superuser:
        return {Role.ADMINISTRATOR}
    return set(map(Role, user.memberships.values_list("role", flat=True)))


def is_administrator(user: User) -> bool:
    """Whether a user may start studies. Whoever deletes their only study still may."""
    held = Membership.objects.filter(user=user.pk, role=Role.ADMINISTRATOR)
    return user.is_active and (user.is_superuser or held.exists())


@Prepared
def _study(code: Blank, user: Blank) -> QuerySet[Study]:
    own = Membership.objects.filter(user=user, study=OuterRef("pk")).order_by().values("role")
    return Study.objects.filter(code=code, deleted_at=None).annotate(held=Subquery(own)).order_by()


def study_and_role(user: User, code: str, *roles: Role) -> tuple[Study, Role]:
    """Of a request that is open to some roles. To outsiders the study is not there."""
    study = _study.first(code, user)
    if study is None or (role := _role_in_force(user, vars(study).pop("held"))) is None:
        raise Http404("No Study matches the given query.")
    return study, _allowed(user, role, roles)


class StudyRequest(UserRequest):
    study: Study
    role: Role


def study_page(*roles: Role) -> Callable[[View], View]:
    """Open a view to some roles in the study that its URL names. To outsiders it is not there."""

    def restrict(view: View) -> View:
        @wraps(view)
        def restricted(request: StudyRequest, code: str, **arguments: Any) -> HttpResponseBase:
            request.study, request.role = study_and_role(request.user, code, *roles)
            use_for_request(request.study.zone)
            if TRANSLATED_FOR.isdisjoint(roles) or not DOWNLOADS.isdisjoint(request.GET):
                turn_to_english()
            try:
                return view(request, **arguments)
            except Archived as refusal:
                # From a view that expects no refusal.
                messages.error(request, str(refusal))
                return redirect(request.study)

        return restricted

    return restrict
