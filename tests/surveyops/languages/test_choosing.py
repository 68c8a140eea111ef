"""Who gets which language, and an installation's own files."""

import pytest
from django.core import checks
from django.core.management import call_command
from django.template import Context, Template
from django.utils import translation
from django.utils.translation import get_language, gettext, ngettext

from surveyops.common.languages.placeholders import fault_in
from surveyops.common.languages.speaking import speaking

LOGIN = "/accounts/login/"
HEAD = 'msgid ""\nmsgstr "Plural-Forms: nplurals=2; plural=(n != 1);\\n"\n\n'


def language_of(response):
    return response.text.partition("<html ")[2].partition(">")[0]


@pytest.mark.parametrize(
    ("accepted", "expected"),
    [
        ("de, es-MX;q=0.8, en;q=0.5", 'lang="es" dir="ltr"'),
        ("ar-EG", 'lang="ar" dir="rtl"'),
        ("de", 'lang="en" dir="ltr"'),
        ("../;;=", 'lang="en" dir="ltr"'),
    ],
)
def test_the_login_page_follows_the_browser(client, db, accepted, expected):
    assert language_of(client.get(LOGIN, headers={"Accept-Language": accepted})) == expected
    assert get_language() == "en"


def test_a_choice_before_logging_in_beats_the_browser(client, db):
    client.post("/language/", {"language": "fr"})
    assert 'lang="fr"' in language_of(client.get(LOGIN, headers={"Accept-Language": "es"}))
    assert client.post("/language/", {"language": "tlh"}).status_code == 400


def test_a_users_choice_holds_in_any_browser_but_not_on_the_offices_pages(client, team):
    client.force_login(team.administrator)
    client.post("/language/", {"language": "ar"})
    client.cookies.clear()
    client.force_login(team.administrator)
    page = client.get(team.study.url("cases"))
    assert language_of(page) == 'lang="ar" dir="rtl"'
    assert "bootstrap.rtl.min.css" in page.text
    for address in (team.study.url("design"), "/new-study/", "/admin/"):
        assert language_of(client.get(address)) == 'lang="en" dir="ltr"'


def test_the_api_answers_in_english_unless_the_field_app_asks(client, db, pseudo_language):
    def message(**headers):
        headers["Authorization"] = "Bearer wrong"
        return client.get("/api/v1/", headers=headers).json()["message"]

    assert message(accept_language=pseudo_language) == "The token is unknown, expired or revoked."
    assert not message(surveyops_language=pseudo_language).isascii()


@pytest.mark.parametrize("language", ["fr", "de"])
def test_numbers_keep_their_point_in_any_language(own_file, language):
    own_file("de").write_text(HEAD)
    page = Template('{{ x }} {{ n }} {{ n|floatformat:"1g" }} {{ x|floatformat:2 }}')
    # Django keeps the formats that it finds first.
    with translation.override(language):
        page.render(Context({"x": 0.5, "n": 1200}))
    with speaking(language):
        assert page.render(Context({"x": 0.5, "n": 1200})) == "0.5 1200 1\u202f200.0 0.50"


def test_an_office_corrects_a_text_and_adds_a_language(client, db, own_file, capsys):
    own_file("fr").write_text(f'{HEAD}msgid "Log in"\nmsgstr "Entrée libre"\n', "utf-8-sig")
    call_command("languages", "--start", "sw")
    started = own_file("sw").read_text()
    own_file("sw").write_text(started.replace('"Log in"\nmsgstr ""', '"Log in"\nmsgstr "Karibu"'))
    assert "<h1>Entrée libre" in client.get(LOGIN, headers={"Accept-Language": "fr"}).text
    page = client.get(LOGIN, headers={"Accept-Language": "sw"}).text
    assert all(each in page for each in ("<h1>Karibu", ">Kiswahili<", "Forgot your password?"))
    call_command("languages")
    assert "sw          1 of " in capsys.readouterr().out
    with pytest.raises(SystemExit):
        call_command("languages", "--start", "sw")


@pytest.mark.parametrize(
    ("content", "why"),
    [
        (b'msgid "Log in"\nmsgstr "Ingia\n', "line 2 is not of the form"),
        (b'msgid "Log in"\nmsgstr "Entr\xe9e"\n', "Save it as UTF-8"),
        (b'msgid "Log in"\nmsgstr[x] "Ingia"\n', "is not used"),
        (HEAD.replace("n != 1", "n").encode(), "beyond nplurals"),
        (HEAD.replace("n != 1", "n +").encode(), "is not used"),
        (b'msgid "Log in"\nmsgstr "<b>Ingia"\n', "line 1: this translation is not used"),
    ],
)
def test_a_broken_file_is_named_and_pages_still_open(client, db, own_file, capsys, content, why):
    own_file("wo").write_bytes(content)
    assert "<h1>Log in" in client.get(LOGIN, headers={"Accept-Language": "wo"}).text
    [warning] = checks.run_checks(tags=["translation"])
    assert why in warning.msg
    assert "wo/messages.po" in warning.msg


def test_a_faulty_entry_leaves_the_others_in_use(own_file):
    plural = 'msgid "%(count)s case"\nmsgid_plural "%(count)s cases"\n'
    own_file("sw").write_text(
        f'{HEAD}msgid "Reason: %(reason)s"\nmsgstr "Sababu: %(sababu)s"\n\n'
        f'{plural}msgstr[0] "kesi moja"\nmsgstr[1] "kesi %(count)s"\n'
    )
    with speaking("sw"):
        assert gettext("Reason: %(reason)s") == "Reason: %(reason)s"
        assert ngettext("%(count)s case", "%(count)s cases", 1) == "kesi moja"
    with pytest.raises(SystemExit):
        call_command("languages")


@pytest.mark.parametrize(
    ("translation", "english", "fault"),
    [
        ("%(b)s de %(a)s", "%(a)s of %(b)s", ""),
        ("%(a)s", "%(a)s of %(b)s", "It lacks %(b)s."),
        ("{nombre}", "{count} left", "The English has no {nombre}."),
        ("%(a)s : 5 %", "%(a)s: 5%%", "A percent sign must be written %%."),
        ("%s et %s", "%s", "It must have just %s, in that order."),
        ("deux cas", ("%(count)s case", "%(count)s cases"), ""),
        ("deux cas", ("%s case", "%s cases"), "It lacks %s."),
        ("Lire", "<b>Read</b>", "It lacks </b> <b>."),
    ],
)
def test_placeholders_are_checked(translation, english, fault):
    assert fault_in(translation, english) == fault
