"""Serves the site that docs/site/build.py makes. It is public, as the login page links to it."""

import hashlib
import re
from base64 import b64encode
from mimetypes import MimeTypes
from pathlib import Path

from csp.decorators import csp_replace
from django.contrib.auth.decorators import login_not_required
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseBase
from django.utils.cache import get_conditional_response, set_response_etag
from django.views.decorators.cache import cache_control
from django.views.decorators.gzip import gzip_page
from django.views.decorators.http import require_safe

FOLDER = Path(__file__).resolve().parent / "built"
# Python's own table: the registry of Windows can give a script a type that browsers refuse.
TYPES = MimeTypes()
NOT_BUILT = (
    "The manual is not built yet. After the first start, that takes about a minute: reload this "
    "page. If it stays, run `make docs` in the clone, or install surveyops again."
)


@login_not_required
@require_safe
@cache_control(no_cache=True)
@gzip_page
def manual(request: HttpRequest, page: str = "index.html") -> HttpResponseBase:
    # Looked up among the files that are there, so that no address leads out of the folder.
    files = {each.relative_to(FOLDER).as_posix(): each for each in FOLDER.rglob("*")}
    if not files:
        return HttpResponse(NOT_BUILT, content_type="text/plain; charset=utf-8", status=503)
    if page not in files or not files[page].is_file():
        raise Http404
    content, kind = files[page].read_bytes(), TYPES.guess_type(page)[0] or "text/plain"
    response = HttpResponse(content, content_type=kind)
    if kind.startswith("text/"):
        response["Content-Type"] += "; charset=utf-8"
    set_response_etag(response)
    # Before the policy is added, since a browser applies a 304's policy to the copy that it kept.
    answer = get_conditional_response(request, etag=response.get("ETag"), response=response)
    if kind != "text/html":
        return answer or response
    # The theme writes styles and a few scripts into its pages. Only those very scripts may run.
    policy = {
        "script-src": ["'self'", *_script_hashes(content)],
        "style-src": ["'self'", "'unsafe-inline'"],
    }
    return csp_replace(policy)(lambda _request: answer or response)(request)


def _script_hashes(html: bytes) -> list[str]:
    # A browser hashes a script after it has made every line end the same.
    scripts = re.findall(rb"(?s)<script>(.*?)</script>", html.replace(b"\r\n", b"\n"))
    return [f"'sha256-{b64encode(hashlib.sha256(each).digest()).decode()}'" for each in scripts]
