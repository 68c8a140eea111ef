"""The Django admin's screens, without a browser."""

from django.contrib.admin.templatetags.admin_urls import admin_urlname
from django.urls import reverse


def page_of(record):
    return reverse(admin_urlname(record._meta, "change"), args=[record.pk])


def list_of(model):
    return reverse(admin_urlname(model._meta, "changelist"))


def act(client, action, record, **more):
    chosen = {"action": action, "_selected_action": record.pk}
    return client.post(list_of(record), chosen | more, follow=True)
