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
]
