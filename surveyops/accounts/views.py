from django.conf import settings
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render


def resend(request: HttpRequest, template: str = "accounts/resend.html") -> HttpResponse:
    """Hand back a form's data that could not be accepted, so it can be sent again unchanged."""
    kept = [
        (name, value)
        for name, values in request.POST.lists()
        for value in values
        if name != "csrfmiddlewaretoken" and "password" not in name
    ]
    return render(request, template, {"kept": kept, "had_file": bool(request.FILES)}, status=403)


def csrf_failure(request: HttpRequest, reason: str = "") -> HttpResponse:
    """A form from before a new login is offered again. One from another site is not."""
    own_site = settings.SITE_URL or f"{request.scheme}://{request.get_host()}"
    if request.headers.get("Origin") == own_site and request.user.is_authenticated:
        return resend(request)
    return render(request, "403.html", status=403)
