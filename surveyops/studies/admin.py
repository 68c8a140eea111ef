from typing import Any

from django.contrib import admin
from django.contrib.auth.admin import UserAdmin
from django.contrib.auth.models import Group
from django.db import transaction
from django.db.models import QuerySet
from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _

from surveyops.accounts.models import COMMAND_LINE, User
from surveyops.studies import audit, services
from surveyops.studies.admin_base import ScopedAdmin, actor_of, related
from surveyops.studies.models import AuditEntry, Membership, Study

admin.site.unregister(Group)
admin.site.disable_action("delete_selected")


@admin.register(Study)
class StudyAdmin(ScopedAdmin[Study]):
    study_path = "pk"
    list_display = ("code", "name", "synthetic", "design_locked", "created_at")
    fields = list_display
    search_fields = ("code", "name")


@admin.register(Membership)
class MembershipAdmin(ScopedAdmin[Membership]):
    list_display = ("user", "role", "study")
    list_filter = ("role",)
    search_fields = ("user__username",)
    actions = ("remove",)

    @admin.action(description=_("Remove from the study"))
    def remove(self, request: HttpRequest, members: QuerySet[Membership]) -> None:
        actor = actor_of(request)
        self.act(request, members, lambda one: services.remove_member(actor=actor, membership=one))


@admin.register(AuditEntry)
class AuditEntryAdmin(ScopedAdmin[AuditEntry]):
    list_display = ("at", "actor", "action", "subject", "study")
    list_select_related = ("actor", "study")
    list_filter = ("action", related("actor"))
    search_fields = ("subject",)
    fields = (*list_display, "before", "after")

    def get_queryset(self, request: HttpRequest) -> QuerySet[AuditEntry]:
        # Changes to accounts belong to no study.
        everything = actor_of(request).is_superuser
        return AuditEntry.objects.all() if everything else super().get_queryset(request)


@admin.register(User)
class AccountAdmin(UserAdmin[User]):
    """For superusers. An account is switched off, never deleted, since the log names it."""

    logged = ("username", "first_name", "last_name", "email", "is_active", "is_superuser")
    fieldsets = ((None, {"fields": (*logged, "password")}),)
    list_display = logged
    list_filter = ("is_active", "is_superuser")

    def log_change(self, request: HttpRequest, obj: Any, message: Any) -> Any:
        if request.path.endswith("/password/"):
            with transaction.atomic():
                audit.log("change password", obj, actor=actor_of(request), study=None)
        return super().log_change(request, obj, message)

    def get_queryset(self, request: HttpRequest) -> QuerySet[User]:
        return super().get_queryset(request).exclude(username=COMMAND_LINE)

    def has_delete_permission(self, request: HttpRequest, obj: User | None = None) -> bool:
        return False

    def save_model(self, request: HttpRequest, obj: User, form: Any, change: bool) -> None:
        before = User.objects.filter(pk=obj.pk).values(*self.logged).first()
        super().save_model(request, obj, form, change)
        after = {name: getattr(obj, name) for name in self.logged}
        audit.log(
            "save account", obj, actor=actor_of(request), study=None, before=before, after=after
        )
