from django.contrib import admin

from surveyops.releases.models import Release
from surveyops.studies.admin_base import ScopedAdmin


@admin.register(Release)
class ReleaseAdmin(ScopedAdmin[Release]):
    list_display = ("__str__", "study", "state", "created_by", "published_at")
    fields = (*list_display[1:], "runs", "settings", "withdrawn_at", "withdrawn_because")
