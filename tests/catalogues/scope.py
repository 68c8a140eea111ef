"""What the search in `reach.py` cannot see by itself, and where it must stop."""

# Files that are reached by a registry, by Django, or by a name that is put together.
ALSO = (
    "surveyops/common/languages/borrowed.py",
    "surveyops/field/api/*.py",
    *(f"surveyops/{app}/apps.py" for app in ("field*", "maps", "quality", "questionnaires")),
    "surveyops/fieldwork/services/inbox/*_handlers.py",
    "surveyops/fieldwork/uploads.py",
    "surveyops/overview/failures.py",
    "surveyops/questionnaires/collect/*.py",
    "surveyops/staff/links.py",
    "templates/[45]*.html",
    "templates/forms/*.html",
    "templates/monitoring/*.html",
)
# The starts of `file:name`. These are named by field code, but only the office reads their words.
OFFICE_ONLY = (
    "surveyops/api/parsing.py",
    "surveyops/api/services/idempotency.py",
    "surveyops/design/*checks.py",
    "surveyops/design/areas.py",
    "surveyops/design/coverage.py",
    "surveyops/design/simple_sample.py",
    "surveyops/design/study_file.py",
    "surveyops/frames/drawing.py",
    "surveyops/frames/models.py",
    "surveyops/log/actions.py",
    "surveyops/practice/tasks.py",
    "surveyops/rehearsal/rehearsing.py",
    "surveyops/weights/base_weights.py",
    "surveyops/weights/models.py",
    "surveyops/weights/weighing.py",
)
