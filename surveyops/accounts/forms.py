from django.contrib.auth.forms import AuthenticationForm, PasswordChangeForm

from surveyops.common.forms import Form


class LoginForm(AuthenticationForm, Form):
    pass


class PasswordForm(PasswordChangeForm, Form):
    pass
