"""What pages call the things that a study file knows by name."""

from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from surveyops.design import SCREENER, Design
from surveyops.design.attributes import Band
from surveyops.design.names import HOUSEHOLD_SIZE
from surveyops.design.stages import own_words

AAPOR_CLASSES = {
    "I": gettext_lazy("Complete (I)"),
    "P": gettext_lazy("Partly complete (P)"),
    "R": gettext_lazy("Refusal (R)"),
    "NC": gettext_lazy("No contact (NC)"),
    "O": gettext_lazy("Other nonresponse (O)"),
    "U": gettext_lazy("Unknown eligibility (U)"),
    "NE": gettext_lazy("Not eligible (NE)"),
}


def variable_label(design: Design, name: str) -> str:
    """Control totals are often named for their variable. Any other name is shown as it is."""
    bands = {each.name: band_label(design, each) for each in design.bands}
    if name in bands:
        is_shared = list(bands.values()).count(bands[name]) > 1
        return f"{bands[name]} ({name})" if is_shared else bands[name]
    return _plain_label(design, name)


def band_label(design: Design, band: Band) -> str:
    return band.label or _("%(label)s, grouped") % {"label": _plain_label(design, band.of)}


def _plain_label(design: Design, name: str) -> str:
    labels = {
        HOUSEHOLD_SIZE: _("Household size"),
        "domain": _("Sampling domain"),
        "stratum": _("Sampling stratum"),
        "location": _("Location"),
        "segment": _("Segment"),
        "release_group": _("Release group"),
        "session": _("Session"),
    }
    return (labels | {each.name: each.label for each in design.all_attributes}).get(name, name)


def awaiting_screener(design: Design) -> str:
    """A survey of households has a questionnaire in its place."""
    if own_words(design.screener.label).casefold() == SCREENER:
        return _("Cases with no screener outcome")
    return _("Cases with no outcome at “%(stage)s”") % {"stage": design.screener.label}


def stage_label(design: Design, name: str) -> str:
    """A recipe's stage has only a name. It takes the label of what the design has by that name."""
    labels = {each.name: each.label for each in design.subsamples}
    labels |= {each.name: each.label for each in design.stages}
    label = labels.get(name) or design.samples.labels.get(name) or name
    if label != name:
        return label
    words = name.replace("_", " ")
    return words[:1].upper() + words[1:]
