from django.contrib.auth.decorators import login_not_required
from django.contrib.auth.views import LogoutView
from django.urls import path

from surveyops.staff.views import links, login, own, tokens

urlpatterns = [
    path("login/", login.login, name="login"),
    path("login/code/", login.login_code, name="login_code"),
    path("logout/", login_not_required(LogoutView.as_view()), name="logout"),
    path("password/", own.password, name="password_change"),
    path("email/", own.email, name="email_change"),
    path("two-factor/", own.two_factor, name="two_factor"),
    path("tokens/", tokens.tokens, name="tokens"),
    path("invitation/<slug:secret>/", links.invitation, name="invitation"),
    path("reset/", links.forgotten, name="forgotten"),
    path("reset/<slug:secret>/", links.reset, name="reset"),
]
