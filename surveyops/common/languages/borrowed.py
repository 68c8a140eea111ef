"""Words that field staff meet, and that their own source cannot put in our catalogues."""

from django.utils.translation import gettext_noop as _
from django.utils.translation import ngettext_lazy

# Django's catalogue for Portuguese lacks these.
FROM_DJANGO = (
    ngettext_lazy(
        "This password is too short. It must contain at least %d character.",
        "This password is too short. It must contain at least %d characters.",
    ),
    _(
        "%(datetime)s couldn’t be interpreted in time zone %(current_timezone)s; it may be "
        "ambiguous or it may not exist."
    ),
)
# What `lookup.find` says of the records that a sheet can name.
FROM_LOOKUP = (
    _("There is no case '%(code)s'."),
    _("There is no sampled person '%(code)s'."),
    _("There is no segment '%(code)s'."),
)
# `tabular` has no gettext. `retold` finds these in what it says of a sheet.
FROM_TABULAR = (
    _("Did you mean '%(word)s'?"),
    _("The choices are: %(choices)s."),
    _("The columns are: %(columns)s."),
    # Translators: These follow a cell's value in a list of problems, as in: abc | is not a number
    _("is not a number"),
    _("is blank"),
    _("is not a date"),
    _("has a year of two digits (set the option 'first_year' to the earliest it can be)"),
    _("could have the day or the month first (set the option 'date_order')"),
    _("is not a date in the order of day and month that other rows have"),
    _("mixes decimal points and decimal commas"),
)
