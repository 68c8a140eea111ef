"""For every language but English. Only the names of days and months are translated."""

from surveyops.common.formats.en.formats import *  # noqa: F403

DECIMAL_SEPARATOR = "."
# Many would read 1,200 as a little over one.
THOUSAND_SEPARATOR = "\u202f"
NUMBER_GROUPING = 3
TIME_FORMAT = "H:i"
# Django's own would read 01/02/2024 as one day in Spanish, and another in English.
DATE_INPUT_FORMATS = ["%Y-%m-%d"]
DATETIME_INPUT_FORMATS = ["%Y-%m-%d %H:%M:%S", "%Y-%m-%d %H:%M"]
