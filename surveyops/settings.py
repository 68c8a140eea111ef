"""Settings, from the environment. See docs/deployment.md."""

import ssl
import sys
from importlib.util import find_spec
from pathlib import Path
from urllib.parse import parse_qs, urlsplit

import django_stubs_ext
import environ

from surveyops import exposure
from surveyops.environment import (
    choice_from,
    count_from,
    list_from,
    number_from,
    text_from,
    url_from,
    zone_from,
)
from surveyops.home import prepare, reserve_private

django_stubs_ext.monkeypatch()
env = environ.Env()

PACKAGE = Path(__file__).resolve().parent
HOME = Path(text_from("SURVEYOPS_HOME", "~/.surveyops")).expanduser().resolve()

SECRET_KEY = prepare(HOME, secret=text_from("SURVEYOPS_SECRET_KEY"), arguments=sys.argv)
SECRET_KEY_FALLBACKS = list_from("SURVEYOPS_OLD_SECRET_KEYS")
DEBUG = env.bool("SURVEYOPS_DEBUG", default=False)
ALLOWED_HOSTS = list_from("SURVEYOPS_ALLOWED_HOSTS", "localhost", "127.0.0.1", "[::1]")
TIME_ZONE = zone_from("SURVEYOPS_TIME_ZONE", "UTC")
LANGUAGE_CODE = "en"
LANGUAGES_BIDI = ["ar", "ckb", "dv", "fa", "he", "prs", "ps", "sd", "ug", "ur", "yi"]
FORMAT_MODULE_PATH = "surveyops.common.formats"

INSTALLED_APPS = [
    "surveyops.accounts",
    "surveyops.repeats",
    "surveyops.studies",
    "surveyops.log",
    "surveyops.designer",
    "surveyops.api",
    "surveyops.files",
    "surveyops.jobs",
    "surveyops.imports",
    "surveyops.frames",
    "surveyops.selection",
    "surveyops.planning",
    "surveyops.fieldwork",
    "surveyops.maps",
    "surveyops.registers",
    "surveyops.questionnaires",
    "surveyops.weights",
    "surveyops.monitoring",
    "surveyops.quality",
    "surveyops.releases",
    "surveyops.methods_report",
    "surveyops.own_samples",
    "surveyops.erasure",
    "surveyops.backups",
    "surveyops.staff",
    "surveyops.field",
    "surveyops.lifecycle",
    "surveyops.rehearsal",
    "surveyops.practice",
    "surveyops.overview",
    "surveyops.office.apps.OfficeConfig",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.messages",
    "django.contrib.sessions",
    "django.contrib.staticfiles",
    "django.forms",
    "django_htmx",
    "bootstrap",
]
MIDDLEWARE = [
    "django.middleware.security.SecurityMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "surveyops.common.logs.log_requests",
    "csp.middleware.CSPMiddleware",
    "surveyops.overview.failures.refuse_nul",
    "surveyops.common.write_lock.wait_for_the_lock",
    "surveyops.repeats.middleware.answer_repeats",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "surveyops.rehearsal.one_click.end_if_closed",
    "surveyops.accounts.middleware.LoginRequired",
    "surveyops.accounts.languages.speak_to_user",
    "django.contrib.messages.middleware.MessageMiddleware",
    "surveyops.overview.last_study.remember",
    "surveyops.practice.labels.label_downloads",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
]
ROOT_URLCONF = "surveyops.urls"
WSGI_APPLICATION = "surveyops.wsgi.application"
PROCESSES: int = count_from("SURVEYOPS_PROCESSES", default=1)
TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        # The wheel carries the checkout's templates/ inside the package.
        "DIRS": [
            (PACKAGE if (PACKAGE / "templates").is_dir() else PACKAGE.parent) / "templates",
        ],
        "APP_DIRS": True,
        "OPTIONS": {
            "builtins": [
                "surveyops.common.counts",
                "surveyops.common.languages.retelling",
                "surveyops.roles.archive_tags",
            ],
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
                "surveyops.accounts.languages.languages",
            ],
        },
    },
]
CACHES = {
    "default": {"BACKEND": "django.core.cache.backends.locmem.LocMemCache"},
    # For `{% cache %}`. Each key holds all that its fragment is made from, so none goes stale.
    "template_fragments": {
        "BACKEND": "django.core.cache.backends."
        + ("dummy.DummyCache" if DEBUG else "locmem.LocMemCache"),
        "LOCATION": "fragments",
    },
}
FORM_RENDERER = "django.forms.renderers.TemplatesSetting"
# A listing of several hundred dwellings is one form in the admin.
DATA_UPLOAD_MAX_NUMBER_FIELDS = 30_000
# ODK Collect sends up to 101 files beside the answers, which is more than Django would take.
DATA_UPLOAD_MAX_NUMBER_FILES = 120

if database_url := url_from("DATABASE_URL", "postgres", "postgresql"):
    DATABASES = {"default": env.db_url_config(database_url)}
    # A new connection costs more than a field page's queries. One that has broken is replaced.
    DATABASES["default"] |= {"CONN_MAX_AGE": 600, "CONN_HEALTH_CHECKS": True}
    DATABASES["default"]["OPTIONS"] = {
        # Left to the system, either side takes two hours to see that the other's host is gone,
        # and until then the server keeps its locks.
        "connect_timeout": 10,
        "keepalives_idle": 30,
        "keepalives_interval": 10,
        "keepalives_count": 3,
        **DATABASES["default"].get("OPTIONS", {}),
    }
    # The address's own options add to these. Empty ones leave all out, for a pooler.
    _given = parse_qs(urlsplit(database_url).query, keep_blank_values=True).get("options", [])
    _options = [
        # A service must see what was committed while it waited for its lock.
        r"-c default_transaction_isolation=read\ committed",
        "-c tcp_keepalives_idle=30 -c tcp_keepalives_interval=10 -c tcp_keepalives_count=3",
        # Compiling a worklist's many subqueries takes seconds, and running them far less.
        "-c jit=off",
        *_given,
    ]
    DATABASES["default"]["OPTIONS"]["options"] = "" if "" in _given else " ".join(_options)
else:
    reserve_private(_file := HOME / "surveyops.sqlite3")
    DATABASES = {"default": {"ENGINE": "django.db.backends.sqlite3", "NAME": _file}}
    # Writers must queue for the lock as they begin, or those that read first will fail.
    DATABASES["default"]["OPTIONS"] = {
        "transaction_mode": "IMMEDIATE",
        "timeout": 60,
        # Some builds do not sync each commit under WAL, and macOS needs asking twice.
        "init_command": "PRAGMA journal_mode=WAL; PRAGMA synchronous=FULL; PRAGMA fullfsync=ON; "
        # Or a large import writes the same pages to the disk many times. It is a limit, in KiB.
        "PRAGMA cache_size=-32768",
    }
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"

MEDIA_ROOT = HOME / "files"
# `Folder` sets them, since Django fails on a disk that has none, such as exFAT.
FILE_UPLOAD_PERMISSIONS = None
STORAGES: dict[str, dict[str, object]] = {
    "default": {"BACKEND": "surveyops.files.folder.Folder"},
    "staticfiles": {"BACKEND": "surveyops.common.static_files.StaticFiles"},
}
if bucket := text_from("SURVEYOPS_S3_BUCKET"):
    if not find_spec("storages"):
        sys.exit("SURVEYOPS_S3_BUCKET needs the extra 's3'. In a clone: pip install '.[s3]'")
    if not text_from("SURVEYOPS_SECRET_KEY"):
        sys.exit("With SURVEYOPS_S3_BUCKET, set SURVEYOPS_SECRET_KEY, or each host makes its own.")
    endpoint = text_from("SURVEYOPS_S3_ENDPOINT") or None
    style = choice_from("SURVEYOPS_S3_ADDRESSING", "auto", "path", "virtual")
    STORAGES["default"] = {
        "BACKEND": "surveyops.files.bucket.Bucket",
        "OPTIONS": {"bucket_name": bucket, "endpoint_url": endpoint, "addressing_style": style},
    }
STATIC_URL = "static/"
STATICFILES_DIRS = [PACKAGE / "static"]
WHITENOISE_USE_FINDERS = True

AUTH_USER_MODEL = "accounts.User"
AUTHENTICATION_BACKENDS = ["surveyops.accounts.backends.Backend"]
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": f"django.contrib.auth.password_validation.{name}Validator"}
    for name in ("UserAttributeSimilarity", "MinimumLength", "CommonPassword", "NumericPassword")
]
SESSION_ENGINE = "surveyops.accounts.sessions"
LOGIN_URL = "login"
LOGIN_REDIRECT_URL = "home"
LOGOUT_REDIRECT_URL = "login"
CSRF_FAILURE_VIEW = "surveyops.accounts.views.csrf_failure"

# See docs/security.md.
IDLE_MINUTES: float = number_from("SURVEYOPS_IDLE_MINUTES", default=60, least=1)
REQUIRE_TWO_FACTOR = choice_from("SURVEYOPS_TWO_FACTOR", "optional", "required") == "required"
SITE_URL = exposure.public_address(text_from("SURVEYOPS_URL"), debug=DEBUG, secret_key=SECRET_KEY)
if SITE_URL:
    ALLOWED_HOSTS = [*ALLOWED_HOSTS, str(urlsplit(SITE_URL).hostname)]
    CSRF_TRUSTED_ORIGINS = [SITE_URL]
    SECURE_PROXY_SSL_HEADER = ("HTTP_X_FORWARDED_PROTO", "https")
    SECURE_SSL_HOST = urlsplit(SITE_URL).netloc
    SECURE_REDIRECT_EXEMPT = ["^healthz$"]
    SECURE_SSL_REDIRECT = SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = True
    SECURE_HSTS_SECONDS = 365 * 24 * 3600
    SECURE_HSTS_INCLUDE_SUBDOMAINS = SECURE_HSTS_PRELOAD = True
_mail_url = url_from("SURVEYOPS_MAIL_URL", *exposure.MAIL_SCHEMES)
_mail = exposure.mail_server(_mail_url, address=SITE_URL)
globals().update(_mail)
SENDS_MAIL = bool(_mail)
EMAIL_TIMEOUT = 10
DEFAULT_FROM_EMAIL = text_from("SURVEYOPS_MAIL_FROM") or f"surveyops@{urlsplit(SITE_URL).hostname}"

MAP_TILES = text_from("SURVEYOPS_MAP_TILES")
MAP_CREDIT = text_from("SURVEYOPS_MAP_CREDIT")
CONTENT_SECURITY_POLICY = {
    "DIRECTIVES": {
        "default-src": ["'self'"],
        "img-src": ["'self'", "data:", *filter(None, [urlsplit(MAP_TILES).netloc])],
        "base-uri": ["'none'"],
        "object-src": ["'none'"],
        "frame-ancestors": ["'none'"],
        "form-action": ["'self'"],
    }
}

REST_FRAMEWORK = {
    "DEFAULT_AUTHENTICATION_CLASSES": ["surveyops.api.authentication.BearerToken"],
    "DEFAULT_PERMISSION_CLASSES": ["rest_framework.permissions.IsAuthenticated"],
    "DEFAULT_PARSER_CLASSES": ["surveyops.api.parsing.Parser"],
    "DEFAULT_RENDERER_CLASSES": ["rest_framework.renderers.JSONRenderer"],
    "DEFAULT_FILTER_BACKENDS": ["surveyops.api.lists.Filters"],
    "DEFAULT_PAGINATION_CLASS": "surveyops.api.lists.Pages",
    "DEFAULT_METADATA_CLASS": None,
    "DEFAULT_SCHEMA_CLASS": "surveyops.api.schema.Schema",
    "EXCEPTION_HANDLER": "surveyops.api.errors.answer_error",
    "URL_FORMAT_OVERRIDE": None,
}
SPECTACULAR_SETTINGS = {
    "TITLE": "surveyops",
    "VERSION": "1",
    "OAS_VERSION": "3.1.0",
    "SCHEMA_PATH_PREFIX": "/api/v1(/studies/{code})?",
    "SERVE_INCLUDE_SCHEMA": False,
    "COMPONENT_SPLIT_REQUEST": True,
}

REDIS_URL = url_from("REDIS_URL", "redis", "rediss", "redis+socket")
CELERY_BROKER_URL = REDIS_URL or "memory://localhost/"
# Celery would let another program's CELERY_BROKER_URL in the environment override that, not these.
CELERY_BROKER_READ_URL = CELERY_BROKER_WRITE_URL = CELERY_BROKER_URL
# Left to kombu, a rediss:// connection accepts any certificate.
CELERY_BROKER_USE_SSL = REDIS_URL.startswith("rediss:") and {"ssl_cert_reqs": ssl.CERT_REQUIRED}
CELERY_BROKER_TRANSPORT_OPTIONS = (
    {"socket_connect_timeout": 3, "socket_timeout": 5, "socket_keepalive": True}
    if REDIS_URL
    else {"polling_interval": 0.05}
)
CELERY_BROKER_CONNECTION_MAX_RETRIES = None
CELERY_TASK_DEFAULT_QUEUE = text_from("SURVEYOPS_QUEUE", "surveyops")
CELERY_TASK_IGNORE_RESULT = True
# A worker must not hold back jobs that an idle one could run; in one process it makes no odds.
CELERY_WORKER_PREFETCH_MULTIPLIER = 1 if REDIS_URL else 0
# Acknowledged early, a busy process reserves one more. Redis then hands out again a job that runs
# past the visibility timeout, which is harmless: the second delivery finds nothing to claim.
CELERY_TASK_ACKS_LATE = bool(REDIS_URL)
# A running job needs no broker. Celery 6 will stop it when the connection is lost, unless told.
CELERY_WORKER_CANCEL_LONG_RUNNING_TASKS_ON_CONNECTION_LOSS = False
CELERY_WORKER_ENABLE_REMOTE_CONTROL = False
SILENCE_SECONDS: float = number_from("SURVEYOPS_JOB_SILENCE", default=30, least=1)
STALL_SECONDS: float = number_from("SURVEYOPS_JOB_STALL", default=3600, least=1)

LOG_FORMAT = choice_from("SURVEYOPS_LOG_FORMAT", "plain", "json")
LOG_LEVEL = choice_from("SURVEYOPS_LOG_LEVEL", "warning", "info")
LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {
        "plain": {"format": "%(asctime)s %(levelname)s %(name)s %(message)s"},
        "json": {"()": "surveyops.common.logs.JsonFormatter"},
    },
    "handlers": {"stderr": {"class": "logging.StreamHandler", "formatter": LOG_FORMAT}},
    "root": {"handlers": ["stderr"], "level": "WARNING"},
    "loggers": {
        "surveyops": {"level": LOG_LEVEL.upper()},
        # Celery's pool, whose lines do not reach the root.
        "multiprocessing": {"handlers": ["stderr"], "propagate": False},
        "django.request": {"level": "ERROR"},
        "waitress.queue": {"level": "ERROR"},
    },
}
