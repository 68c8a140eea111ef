"""Following up a subsample of the cases that are still open."""

import math

from django.db import transaction
from django.db.models import QuerySet
from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from surveyops.accounts.models import User
from surveyops.common.errors import Refusal
from surveyops.fieldwork import on_devices, phases, procedures
from surveyops.fieldwork.models import DwellingUnit, FollowUp
from surveyops.fieldwork.rules.follow_up import check_follow_up, number_to_follow
from surveyops.fieldwork.services.devices import lift_recall
from surveyops.roles.locks import lock_study
from surveyops.selection.models import Draw
from surveyops.selection.services.draws import DrawKind
from surveyops.selection.services.locks import hold
from surveyops.studies.models import Study


def _recorded(draw: Draw) -> list[float]:
    """The chance of each case that is on record as drawn, and NaN for a wrong record."""
    rows = phases.follow_ups_of(draw.study).filter(draw=draw)
    held = {code: rest for code, *rest in rows.values_list("code", "drawn", "probability")}
    taken, chances = {each["code"] for each in draw.result["selected"]}, []
    for code in (each["code"] for each in draw.candidates):
        drawn, probability = held.get(code, (None, 0))
        if drawn != (code in taken):
            chances.append(math.nan)
        elif drawn:
            chances.append(probability)
    return chances


FOLLOW_UP = DrawKind(
    phases.DRAW_KIND, "systematic in selection order", procedures.keep_some, _recorded
)


def follow_up_draws(study: Study) -> QuerySet[Draw]:
    return study.draws.filter(kind=FOLLOW_UP.name).defer("candidates", "result")


def scope_of(turn: int) -> str:
    return f"cut-off {turn}"


@transaction.atomic
def draw_follow_up(
    *, actor: User, study: Study, fraction: float, expected: int | None = None
) -> tuple[Draw, bool]:
    """Draw a `fraction` of the open cases for follow-up. This cannot be undone.

    Return the draw, and whether it is new. `expected` is the number of open cases that the caller
    saw. A case has only one chance, so a later follow-up draws from the cases released since. If
    there are none, the last draw is returned.
    """
    study = lock_study(study, actor=actor)
    check_follow_up(study.design)
    for location in study.locations.order_by("code"):
        hold(location, even_if_closed=True)
    cases, earlier = list(phases.open_cases(study).only("code")), list(follow_up_draws(study))
    if earlier and not cases and earlier[-1].parameters["fraction"] == fraction:
        return earlier[-1], False
    keep = number_to_follow(fraction, len(cases))
    # Left out of the draw, one on a device would pass for a case that had answered by now.
    on_devices.refuse_if_any(
        on_devices.holdings_of(phases.open_cases(study), study.locations.all())
    )
    if expected not in (None, len(cases)):
        raise Refusal(
            _("Nothing is drawn yet: the number of open cases has changed. Check it again."),
            reason="preview_outdated",
        )
    draw = FOLLOW_UP.draw(
        actor=actor,
        study=study,
        scope=scope_of(len(earlier) + 1),
        period=None,
        candidates=[{"code": case.code} for case in cases],
        parameters={"fraction": fraction, "open": len(cases), "keep": keep},
    )
    taken = {each["code"] for each in draw.result["selected"]}
    link = "dwelling" if study.design.frame_kind.has_dwellings else "person"
    rows = (
        FollowUp(draw=draw, probability=keep / len(cases), drawn=case.code in taken, **{link: case})
        for case in cases
    )
    FollowUp.objects.bulk_create(rows, batch_size=500)
    for location in study.locations.exclude(recalls=None):
        lift_recall(actor, location)
    return draw, True


def describe(draw: Draw, *, new: bool = True) -> str:
    given = draw.parameters
    told = ngettext(
        "%(keep)s of the %(open)s open cases is followed up. It counts %(factor)s times.",
        "%(keep)s of the %(open)s open cases are followed up. Each counts %(factor)s times.",
        given["keep"],
    ) % {**given, "factor": f"{given['open'] / given['keep']:.4g}"}
    return told if new else f"{_('The follow-up was already drawn.')} {told}"


def inherit_follow_up(host: DwellingUnit, found: list[DwellingUnit]) -> None:
    """Give missed dwellings the follow-up result of `host`, the dwelling where they were found.

    A dwelling that is found after the cut-off can be reached only if its host is followed up.
    """
    for own in FollowUp.objects.filter(dwelling=host).values("draw_id", "probability", "drawn"):
        FollowUp.objects.bulk_create(
            FollowUp(dwelling=each, **own) for each in found if each.is_case
        )
