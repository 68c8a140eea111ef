"""A weighting run, a data release and an export."""

from national_survey.jobs import weigh_and_export


def measure():
    return weigh_and_export(), ""
