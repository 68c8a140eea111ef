from django.contrib.auth import views as auth
from django.urls import path

from surveyops.accounts import forms

urlpatterns = [
    path(
        "login/",
        auth.LoginView.as_view(form_class=forms.LoginForm, template_name="accounts/login.html"),
        name="login",
    ),
    path("logout/", auth.LogoutView.as_view(), name="logout"),
    path(
        "password/",
        auth.PasswordChangeView.as_view(
            form_class=forms.PasswordForm, template_name="accounts/password.html", success_url="/"
        ),
        name="password_change",
    ),
]
