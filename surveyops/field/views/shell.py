"""The app's one page, and what lets a browser install it. They are the same for everyone."""

import hashlib
import json
from functools import cache
from typing import Any

from csp.decorators import csp_update
from django.contrib.auth.decorators import login_not_required
from django.core.serializers.json import DjangoJSONEncoder
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.template.loader import render_to_string
from django.templatetags.static import static
from django.urls import reverse
from django.utils.html import json_script
from django.utils.translation import get_language_bidi
from django.utils.translation import gettext as _
from django.views.decorators.cache import never_cache
from django.views.decorators.gzip import gzip_page
from django.views.decorators.http import require_safe

from surveyops.common.languages.catalogues import STANDARD, offered
from surveyops.common.languages.speaking import in_english, load, speaking
from surveyops.field.words import WORDS
from surveyops.fieldwork.device_words import REFUSALS
from surveyops.fieldwork.services.inbox.handlers import HANDLERS
from surveyops.manual.links import screen_addresses
from surveyops.questionnaires import bundle, runner_words

BUILT = bundle.FOLDER / "field"
WORKER = BUILT / "field-worker.js"
STATIC = bundle.FOLDER.parent.parent
# What the page loads besides its own scripts and styles.
SHARED = ("theme.css", "theme_dark.css", "icon.svg")
COLOUR = "#11303f"


@cache
def _words_in(language: str) -> str:
    """As web/src/field/language.ts reads them."""
    with speaking(language):
        labels = [each for file in load(language) for each in file if each.context == STANDARD]
        facts = {
            "words": WORDS,
            "runnerWords": runner_words.WORDS,
            "kinds": {name: handler.label for name, handler in HANDLERS.items()},
            "refusals": REFUSALS,
            "labels": {each.id: each.string for each in labels},
            "direction": "rtl" if get_language_bidi() else "ltr",
            "title": _("Fieldwork"),
        }
        return json_script(facts, f"facts-{language}", encoder=Unescaped)


class Unescaped(DjangoJSONEncoder):
    """Arabic would take three times the room."""

    def __init__(self, **options: Any) -> None:
        super().__init__(**options | {"ensure_ascii": False})


@in_english()
def _page() -> str:
    """Rendered with no request, so that nothing about a user can be in it."""
    context = {
        "languages": offered(),
        "words": [_words_in(language) for language in offered()],
        "missing": "" if WORKER.is_file() else bundle.what_is_missing(),
        "colour": COLOUR,
        "help": screen_addresses(),
    }
    return render_to_string("field/shell.html", context)


# The form engine runs WebAssembly. Forms' files and photos are decrypted into `blob:` addresses.
@csp_update(
    {
        "script-src": ["'self'", "'wasm-unsafe-eval'"],
        "img-src": ["blob:"],
        "media-src": ["blob:"],
        "connect-src": ["'self'", "blob:"],
    }
)
@login_not_required
@never_cache
@gzip_page
@require_safe
def shell(request: HttpRequest) -> HttpResponse:
    return HttpResponse(_page())


@login_not_required
@require_safe
def manifest(request: HttpRequest) -> HttpResponse:
    icons = [
        {"src": static(f"surveyops/field/icon-{size}.png"), "sizes": f"{size}x{size}"}
        | {"type": "image/png", "purpose": "any maskable"}
        for size in (192, 512)
    ]
    described = {
        "name": _("surveyops field app"),
        "short_name": _("Fieldwork"),
        **dict.fromkeys(("id", "start_url", "scope"), reverse("field")),
        **dict.fromkeys(("theme_color", "background_color"), COLOUR),
        "display": "standalone",
        "icons": icons,
    }
    return JsonResponse(described, content_type="application/manifest+json")


@login_not_required
@never_cache
@require_safe
def worker(request: HttpRequest) -> HttpResponse:
    """Its first line changes with any file of the app, which is how a browser sees an upgrade."""
    if not WORKER.is_file():
        # A failure, so that devices keep the app that they have.
        return HttpResponse(bundle.what_is_missing(), content_type="text/plain", status=503)
    own = [each for each in sorted(BUILT.iterdir()) if each.suffix != ".gz" and each != WORKER]
    files = [*own, *(STATIC / "surveyops" / name for name in SHARED)]
    version = hashlib.sha256(b"".join([_page().encode(), *(x.read_bytes() for x in files)]))
    addresses = [static(each.relative_to(STATIC).as_posix()) for each in files]
    release = {"version": version.hexdigest()[:16], "page": reverse("field"), "files": addresses}
    script = f"const RELEASE = {json.dumps(release)};\n{WORKER.read_text('utf-8')}"
    return HttpResponse(script, content_type="text/javascript; charset=utf-8")
