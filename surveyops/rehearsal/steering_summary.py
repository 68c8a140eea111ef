"""Whether visits that follow the list leave less bias than as many spent in another way."""

from collections.abc import Iterator, Sequence

import numpy as np
from django.utils.translation import gettext as _
from scipy import special

from surveyops.rehearsal.verdicts import (
    FEWEST_FOR_BIAS,
    ROUNDING,
    SURE,
    mean_of_runs,
    relative_bias,
)
from surveyops.selection.procedures import Record
from tabular.values import Floats

RIVALS = ("random", "easiest")
# What a summary calls each, and what a run does.
WEIGHTS = {"unadjusted": "unadjusted", "final": "estimate"}


def way_labels() -> dict[str, str]:
    return {
        "none": _("no extra visits"),
        "random": _("at random"),
        "easiest": _("easiest first"),
        "list": _("by the list"),
    }


def compare_ways(runs: Sequence[Record], estimates: Sequence[Record]) -> Record:
    """`estimates` have a `label` and a `truth`. Figures are shares of it, so it must not be 0."""
    listed = [run["steering"]["list"] for run in runs]
    return {
        "visits": mean_of_runs([each["visits"] for each in listed]),
        "unranked": sum(not each["ranked"] for each in listed),
        "won": {
            way: mean_of_runs([run["steering"][way]["won"] for run in runs])
            for way in (*RIVALS, "list")
        },
        "estimates": [
            {"label": each["label"], **_compare(runs, at, each["truth"])}
            for at, each in enumerate(estimates)
            if each["truth"]
        ],
    }


def _compare(runs: Sequence[Record], at: int, truth: float) -> Record:
    def misses(way: str, weights: str) -> Floats:
        own = (run if way == "none" else run["steering"][way] for run in runs)
        return np.array([each["estimates"][at][WEIGHTS[weights]] - truth for each in own])

    def relative(values: Floats) -> Record:
        return relative_bias(mean_of_runs(values), truth, len(runs)) or {}

    def rmse(way: str) -> Record:
        found = relative(_root_mean_square(misses(way, "final")))
        return found | {"low": max(0.0, found["low"])}

    def against(rival: str, weights: str) -> Record:
        # Run by run, since the ways share each sample and most of its error.
        ours, theirs = (misses(way, weights) for way in ("list", rival))
        change = relative(np.sign(ours.mean()) * ours - np.sign(theirs.mean()) * theirs)
        return change | {"verdict": _verdict(change, len(runs))}

    return {
        "ways": {
            way: {weights: relative(misses(way, weights)) for weights in WEIGHTS}
            | {"rmse": rmse(way)}
            for way in way_labels()
        },
        "list_against": {
            rival: {each: against(rival, each) for each in WEIGHTS} for rival in RIVALS
        },
    }


def _root_mean_square(misses: Floats) -> Floats:
    """Values with that as their mean, whose spread gives its error by the delta method."""
    root = float(np.sqrt(np.mean(misses**2)))
    return (root + misses**2 / root) / 2 if root else misses


def _verdict(change: Record, runs: int) -> str:
    if runs < FEWEST_FOR_BIAS:
        return "too_few_runs"
    if abs(change["value"]) <= ROUNDING + special.stdtrit(runs - 1, SURE) * change["error"]:
        return "unclear"
    return "lower" if change["value"] < 0 else "higher"


def in_words(estimate: Record) -> Iterator[str]:
    verdicts = {
        "too_few_runs": _("too few runs to compare the list with %(rival)s"),
        "unclear": _("the list does not differ clearly from %(rival)s"),
        "lower": _("the list leaves less bias than %(rival)s"),
        "higher": _("the list leaves more bias than %(rival)s"),
    }
    rivals = {"random": _("visits at random"), "easiest": _("the easiest cases first")}
    found = _(
        "In these runs the list changed the size of the bias by %(change)s of the true value, with "
        "a Monte Carlo error of %(error)s."
    )
    for weights, when in (("unadjusted", _("Unadjusted")), ("final", _("With final weights"))):
        for rival, label in rivals.items():
            change = estimate["list_against"][rival][weights]
            figures = {"change": f"{change['value']:+z.2%}", "error": f"{change['error']:.2%}"}
            yield f"{when}: {verdicts[change['verdict']] % {'rival': label}}. {found % figures}"
