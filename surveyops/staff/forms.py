from collections.abc import Callable
from functools import partial
from typing import Any

from django import forms
from django.conf import settings
from django.contrib.auth import authenticate, password_validation
from django.contrib.auth.forms import UsernameField
from django.contrib.auth.hashers import check_password
from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _

from surveyops.accounts.models import User
from surveyops.api.services.tokens import LONGEST_LIFE_DAYS
from surveyops.common.errors import Refusal
from surveyops.common.forms import Form
from surveyops.common.languages.catalogues import offered
from surveyops.common.pages import posted
from surveyops.staff.models import LoginFactor
from surveyops.staff.services import lockout, second_factor
from surveyops.studies.models import Role, Study


def _password(label: Any, autocomplete: str, **options: Any) -> forms.CharField:
    widget = forms.PasswordInput({"autocomplete": autocomplete})
    return forms.CharField(label=label, strip=False, widget=widget, **options)


def _code(help_text: Any) -> forms.CharField:
    widget = forms.TextInput({"autocomplete": "one-time-code", "spellcheck": "false"})
    return forms.CharField(label=_("Code"), max_length=40, widget=widget, help_text=help_text)


def _own_email() -> forms.EmailField:
    return forms.EmailField(
        label=_("Your e-mail address"),
        max_length=254,
        required=False,
        help_text=_("Optional. Links to reset your password go there, so it must be yours alone."),
    )


def _role() -> forms.TypedChoiceField:
    choices = [("", ""), *Role.choices]
    return forms.TypedChoiceField(label=_("Role"), choices=choices, coerce=Role)


def client_address(request: HttpRequest) -> str:
    """Behind the proxy, the last address forwarded. A client can write the ones before it."""
    forwarded = request.headers.get("X-Forwarded-For", "") if settings.SITE_URL else ""
    return forwarded.rpartition(",")[2].strip() or request.META.get("REMOTE_ADDR", "")


class GuardedForm(Form):
    """A form that takes a secret. Every guess at one counts towards the lockout."""

    def __init__(self, request: HttpRequest, user: Any = None, **options: Any) -> None:
        super().__init__(posted(request), **options)
        self.request, self.user = request, user

    def require(
        self, username: str, factor: LoginFactor, check: Callable[[], Any], wrong: Any
    ) -> None:
        address = client_address(self.request)
        sending = getattr(self.request, "sending", "")
        try:
            right = lockout.attempt(
                username=username, address=address, factor=factor, check=check, sending=sending
            )
        except Refusal as refusal:
            raise forms.ValidationError(str(refusal)) from None
        if not right:
            raise forms.ValidationError(wrong)

    def require_password(self, password: str) -> None:
        user, wrong = self.user, _("That is not your password.")
        # `user.check_password` would store a stronger hash, and that ends the user's sessions.
        check = partial(check_password, password, user.password)
        self.require(user.username, LoginFactor.PASSWORD, check, wrong)

    def require_code(self, code: str) -> None:
        self.require(
            self.user.username,
            LoginFactor.CODE,
            lambda: second_factor.use_code(user=self.user, code=code),
            _("That code is wrong, or has been used. Wait for the app's next one."),
        )


class LoginForm(GuardedForm):
    username = UsernameField(label=_("Username"), max_length=150)
    password = _password(_("Password"), "current-password")

    def clean(self) -> None:
        def check() -> Any:
            self.user = authenticate(self.request, **self.cleaned_data)
            return self.user

        if not self.errors:
            wrong = _("The username or the password is wrong. Capital letters matter in both.")
            self.require(self.cleaned_data["username"], LoginFactor.PASSWORD, check, wrong)


class CodeForm(GuardedForm):
    code = _code(_("The six digits in your authenticator app, or one of your recovery codes."))

    def clean(self) -> None:
        if not self.errors:
            self.require_code(self.cleaned_data["code"])


class OwnerForm(GuardedForm):
    """For changes that someone at an unattended screen must not make."""

    password = _password(_("Your password"), "current-password")

    def clean(self) -> None:
        if not self.errors:
            self.require_password(self.cleaned_data["password"])


class EmailForm(OwnerForm):
    email = _own_email()
    field_order = ("email",)


class TokenForm(OwnerForm):
    name = forms.CharField(label=_("What it is for"), max_length=100)
    days = forms.IntegerField(
        label=_("Days until it expires"), initial=90, min_value=1, max_value=LONGEST_LIFE_DAYS
    )
    field_order = ("name", "days")


class TurnOnForm(OwnerForm):
    code = _code(_("The six digits that the app now shows."))
    field_order = ("code",)


class BothFactorsForm(OwnerForm, CodeForm):
    def clean(self) -> None:
        OwnerForm.clean(self)
        CodeForm.clean(self)


class NewPasswordForm(GuardedForm):
    new_password1 = _password(
        _("New password"),
        "new-password",
        help_text=_("Eight characters or more, not all digits, and not a common one."),
    )
    new_password2 = _password(_("New password again"), "new-password")

    def clean(self) -> None:
        first, second = (self.cleaned_data.get(f"new_password{n}") for n in (1, 2))
        if first and second and first != second:
            self.add_error("new_password2", _("The two passwords differ."))
        elif first:
            owner = self.user or User(username=self.cleaned_data.get("username", ""))
            try:
                password_validation.validate_password(first, owner)
            except forms.ValidationError as error:
                self.add_error("new_password1", error)


class PasswordForm(NewPasswordForm):
    old_password = _password(_("Old password"), "current-password")
    field_order = ("old_password",)

    def clean(self) -> None:
        super().clean()
        if not self.errors:
            self.require_password(self.cleaned_data["old_password"])


class HandedResetForm(NewPasswordForm):
    """It shows the saved address: whoever held the account before may have left their own."""

    email = _own_email()
    remove_email = forms.BooleanField(label=_("Remove that address"), required=False)

    def __init__(self, request: HttpRequest, user: User) -> None:
        super().__init__(request, user)
        if not user.email:
            del self.fields["remove_email"]
            return
        saved = _("Links to reset your password go to %(email)s. Leave this empty to keep that.")
        self.fields["email"].help_text = saved % {"email": user.email}


class SignUpForm(NewPasswordForm):
    username = UsernameField(
        label=_("Username"), max_length=150, validators=[User.username_validator]
    )
    email = _own_email()
    field_order = ("username",)

    def clean_username(self) -> str:
        username: str = self.cleaned_data["username"]
        if User.objects.filter(username__iexact=username).exists():
            raise forms.ValidationError(_("That username is taken."))
        return username


class ForgottenForm(Form):
    email = forms.EmailField(label=_("Your e-mail address"), max_length=254)


class RoleForm(Form):
    role = _role()


class InvitationForm(Form):
    name = forms.CharField(label=_("Who it is for"), max_length=150)
    email = forms.EmailField(
        label=_("E-mail address"),
        required=False,
        help_text=_("Leave it empty to get a link to pass on yourself."),
    )
    language = forms.ChoiceField(
        label=_("Language of the e-mail"), required=False, choices=lambda: offered().items()
    )
    role = _role()

    def __init__(self, data: Any, *, study: Study) -> None:
        super().__init__(data)
        if not settings.SENDS_MAIL:
            del self.fields["email"], self.fields["language"]
        if study.locations.exists():
            self.fields["locations"] = forms.ModelMultipleChoiceField(
                study.locations.all(),
                label=_("A supervisor's locations"),
                required=False,
                widget=forms.CheckboxSelectMultiple,
            )
