"""The page on which users make and revoke their own tokens."""

from django import forms
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext_lazy as _
from django.views.decorators.cache import never_cache

from surveyops.accounts.models import UserRequest
from surveyops.api import services
from surveyops.common.forms import Form, refusals_on
from surveyops.common.ids import is_id
from surveyops.common.pages import posted


class TokenForm(Form):
    name = forms.CharField(label=_("What it is for"), max_length=100)
    days = forms.IntegerField(
        label=_("Days until it expires"),
        initial=90,
        min_value=1,
        max_value=services.LONGEST_LIFE_DAYS,
    )


@never_cache
def tokens(request: UserRequest) -> HttpResponse:
    if is_id(revoked := request.POST.get("revoke", "")):
        token = get_object_or_404(request.user.tokens, pk=revoked)
        services.revoke_token(actor=request.user, token=token)
        return redirect("tokens")
    form, secret = TokenForm(posted(request)), ""
    if form.is_valid():
        with refusals_on(form):
            secret = services.make_token(actor=request.user, **form.cleaned_data)
            form = TokenForm()
    context = {"form": form, "secret": secret, "tokens": request.user.tokens.all()}
    return render(request, "api/tokens.html", context)
