"""Making, replaying and voiding a draw of any kind."""

import math
from collections.abc import Callable, Sequence
from contextlib import nullcontext
from dataclasses import dataclass
from typing import NamedTuple, TypedDict, Unpack

import pandas as pd
from django.db import transaction
from django.db.models import ProtectedError
from django.utils import timezone
from django.utils.module_loading import autodiscover_modules
from django.utils.translation import gettext as _

from sampling.randomness import derive_seed
from surveyops.accounts.models import User
from surveyops.common.checksums import checksum, quick_checksum
from surveyops.common.errors import Refusal
from surveyops.common.services.one_row import insert_row
from surveyops.common.services.rows import Row, as_json, insert_values
from surveyops.log.actions import Action
from surveyops.log.services import audit
from surveyops.roles.locks import lock_study
from surveyops.selection.models import Draw, Location
from surveyops.selection.procedures import Record
from surveyops.selection.queries import FILLING
from surveyops.selection.services.keeping import keeping_staff
from surveyops.selection.services.numbering import number_draw
from surveyops.studies.models import Study

DRAW_KINDS: dict[str, "DrawKind"] = {}
# What later apps do as a draw is voided. Each gives its reason to refuse, if it has one.
BEFORE_VOIDING: list[Callable[[User, Draw], Refusal | None]] = []
# Another version of NumPy, or another processor, may add in another order.
REPLAY_TOLERANCE = 1e-12


@dataclass(frozen=True)
class FrameRecord:
    """`units` has order, stratum, size, selected and the column that `names` them.

    Its column `stage` has the chances that this draw gave. One called `probability` is always the
    unit's overall chance, through every stage so far.
    """

    units: pd.DataFrame
    names: str
    sort: list[str]
    warnings: list[str]
    stage: str


class DrawInput(TypedDict):
    """`period` is that of the location drawn in, or None for a draw of the whole study."""

    study: Study
    scope: str
    period: int | None
    candidates: list[Record]
    parameters: Record


class ReadyDraw(NamedTuple):
    """A draw that is not yet saved, as its values of `READY` and what the log will say."""

    row: Row
    said: audit.Details


READY = ("scope", "seed", "checksum", "parameters", "candidates", "result")


@dataclass(frozen=True)
class DrawKind:
    """A procedure's result lists what it `selected`, each with a `probability`.

    `recorded` gives the same probabilities, in order, from the rows that the draw made.
    `undo` removes those rows, or refuses; a kind without it can never be voided.
    `laid_out` gives every unit that it chose from, for a kind that `layouts` does not know.
    One that never `replays` was made elsewhere, and only its record can be checked.
    """

    name: str
    method: str
    procedure: Callable[[list[Record], Record, int], Record]
    recorded: Callable[[Draw], list[float]]
    undo: Callable[[Draw], None] | None = None
    affects_weights: bool = True
    laid_out: Callable[[Draw], FrameRecord] | None = None
    replays: bool = True

    def __post_init__(self) -> None:
        DRAW_KINDS[self.name] = self

    def current(self, study: Study, scope: str) -> Draw | None:
        draws = study.draws.filter(kind=self.name, scope=scope, voided_at=None)
        return draws.defer("candidates").first()

    def next_turn(self, location: Location) -> int:
        """For a kind drawn again and again in a location, with scopes L01/1, L01/2 and so on."""
        made = location.study.draws.filter(kind=self.name, scope__startswith=f"{location.code}/")
        return made.count() + 1

    def draw(self, *, actor: User, **given: Unpack[DrawInput]) -> Draw:
        """Make and log a draw. The caller holds the lock, and has found no current one."""
        draw = self.work_out(**given)
        self.keep([draw], actor=actor)
        return draw

    def seed_of(self, study: Study, scope: str) -> int:
        return derive_seed(int(study.seed), self.name, scope)

    def work_out(self, **given: Unpack[DrawInput]) -> Draw:
        """A draw that is not yet saved. This needs no lock."""
        candidates, parameters = given["candidates"], given["parameters"]
        seed = self.seed_of(given["study"], given["scope"])
        draw = Draw(
            study=given["study"],
            kind=self.name,
            scope=given["scope"],
            method=self.method,
            parameters=parameters,
            seed=str(seed),
            candidates=candidates,
            checksum=checksum(candidates),
            result=self.procedure(candidates, parameters, seed),
        )
        draw.period = given["period"]
        return draw

    def keep(self, draws: Sequence[Draw], *, actor: User) -> None:
        for draw in draws:
            draw.created_by = actor
            insert_row(draw)
        audit.log_all(
            audit.entry(
                Action(f"draw {self.name}"),
                draw,
                actor=actor,
                study=draw.study,
                after=_counts(draw.candidates, draw.result),
                affects_weights=self.affects_weights,
            )
            for draw in draws
        )
        for draw in draws:
            number_draw(draw)

    def make_ready(self, **given: Unpack[DrawInput]) -> tuple[ReadyDraw, Record]:
        """As `work_out`, with the result, for the many draws of households."""
        scope, candidates, parameters = given["scope"], given["candidates"], given["parameters"]
        seed = self.seed_of(given["study"], scope)
        result = self.procedure(candidates, parameters, seed)
        texts = as_json(parameters), as_json(candidates), as_json(result)
        row = (scope, str(seed), quick_checksum(candidates, texts[1]) or checksum(candidates))
        said = audit.details(Draw.name_for(self.name, scope), after=_counts(candidates, result))
        return ReadyDraw(row + texts, said), result

    def keep_ready(
        self, draws: Sequence[ReadyDraw], *, actor: User, location: Location
    ) -> Sequence[int]:
        """As `keep`, and give their ids. They get no numbers."""
        ids = insert_values(
            Draw,
            READY,
            [each.row for each in draws],
            study=location.study_id,
            kind=self.name,
            method=self.method,
            created_by=actor.pk,
            created_at=timezone.now(),
        )
        made = audit.entries(
            Action(f"draw {self.name}"),
            Draw,
            zip(ids, (each.said for each in draws), strict=True),
            actor,
            location,
            affects_weights=self.affects_weights,
        )
        audit.log_all(made)
        return ids


def _counts(candidates: list[Record], result: Record) -> dict[str, int]:
    return {"candidates": len(candidates), "selected": len(result["selected"])}


def kind_named(name: str) -> DrawKind:
    """Return the kind of draw with this name, and import the apps' kinds if it is not known yet."""
    if name not in DRAW_KINDS:
        autodiscover_modules("services.draw_kinds")
    return DRAW_KINDS[name]


def replay(draw: Draw) -> str | None:
    """Repeat a draw, and describe how it differs from the record. Return None if it agrees."""
    kind = kind_named(draw.kind)
    if checksum(draw.candidates) != draw.checksum:
        return _("its input does not match its checksum")
    if int(draw.seed) != derive_seed(int(draw.study.seed), draw.kind, draw.scope):
        return _("its seed does not follow from the study's")
    again = kind.procedure(draw.candidates, draw.parameters, int(draw.seed))
    if not _agree(_unworded(again), _unworded(draw.result)):
        return _("drawing again gives another result")
    drawn = [] if draw.voided_at else [unit["probability"] for unit in draw.result["selected"]]
    if kind.recorded(draw) != drawn:
        return _("the sampled units do not hold the probabilities that it gave")
    return None


def _unworded(result: Record) -> Record:
    """A later version may word a warning differently, so only their number is compared."""
    return {**result, "warnings": len(result.get("warnings", ()))}


def _agree(again: object, stored: object) -> bool:
    """The same units in the same order, with figures that differ by rounding at most."""
    if again == stored:
        return True
    if isinstance(again, dict) and isinstance(stored, dict):
        return again.keys() == stored.keys() and all(_agree(again[k], stored[k]) for k in again)
    if isinstance(again, list) and isinstance(stored, list):
        return len(again) == len(stored) and all(map(_agree, again, stored))
    if isinstance(again, float) and isinstance(stored, float | int):
        return math.isclose(again, stored, rel_tol=REPLAY_TOLERANCE)
    return False


@transaction.atomic
def void_draw(*, actor: User, draw: Draw, reason: str) -> None:
    """Void a draw that nothing depends on. The same input will give the same sample again."""
    study = lock_study(draw.study, actor=actor)
    draw = study.draws.get(pk=draw.pk)
    undo = kind_named(draw.kind).undo
    if draw.voided_at:
        return
    if undo is None:
        raise Refusal(_("A draw made in the field cannot be voided."), reason="cannot_be_voided")
    if not reason.strip():
        raise Refusal(_("Give the reason for voiding the draw."), reason="reason_needed")
    refusals = [each(actor, draw) for each in BEFORE_VOIDING]
    # Only a draw of the whole study makes locations.
    with keeping_staff(actor, study) if draw.period is None else nullcontext():
        _take_back(draw, undo)
    # Only now, so that nobody calls cases back for a draw that must stay anyway.
    if refusal := next(filter(None, refusals), None):
        raise refusal
    if draw.kind in FILLING:
        study.locations.filter(code=draw.scope).update(earlier_targets=None)
    draw.voided_at, draw.void_reason = timezone.now(), reason.strip()
    draw.save(update_fields=["voided_at", "void_reason"])
    audit.log(Action.VOID_DRAW, draw, actor=actor, study=study, after={"reason": draw.void_reason})


def _take_back(draw: Draw, undo: Callable[[Draw], None]) -> None:
    try:
        undo(draw)
    except ProtectedError:
        raise Refusal(
            _("Fieldwork depends on this draw, so it cannot be voided."), reason="fieldwork_depends"
        ) from None
    own = draw.study.submissions.filter(location__code=draw.scope)
    if draw.kind == "dwellings":
        # A device's own listing and draw, and the work under it, may need this draw to go.
        own = own.exclude(kind__in=("split", "outline", "lines", "count", "draw", "walk"))
        own = own.exclude(reason__in=("dwelling_not_drawn", "other_dwelling"))
    if own.exclude(state__in=("applied", "set_aside")).exists():
        raise Refusal(
            _("Work from a device is held in this location, so the draw cannot be voided."),
            reason="work_held",
        )
