"""Starting a study, and changing its design."""

import json
import re
import secrets
from collections.abc import Iterator
from typing import Any

from django.db import IntegrityError, transaction
from django.utils.translation import gettext as _

from surveyops.accounts.models import User
from surveyops.common.errors import Forbidden, Refusal, StaleEdit
from surveyops.design import SCREENER, amendments, recipe_needs
from surveyops.design.differences import differences
from surveyops.design.group_weights import refuse_group_weights, wrong_group_weights
from surveyops.design.recipe_columns import refuse_unknown_names
from surveyops.design.study_file import StudyFile
from surveyops.log.actions import Action
from surveyops.log.services import audit
from surveyops.roles.access import is_administrator
from surveyops.roles.locks import lock_study
from surveyops.studies.models import Role, Study
from tabular.errors import some


def checked_name(name: str) -> str:
    if not 0 < len(name.strip()) <= 200:
        raise Refusal(_("A study needs a name of up to 200 characters."), reason="invalid_name")
    return name.strip()


@transaction.atomic
def create_study(
    *,
    actor: User,
    code: str,
    name: str,
    design: StudyFile,
    seed: int | None = None,
    synthetic: bool = False,
) -> Study:
    """Create a study from a design. Only an administrator may. The default seed is random."""
    if not is_administrator(actor):
        raise Forbidden(_("Only an administrator can start a study."))
    if not re.fullmatch(r"[a-z0-9][a-z0-9_-]{0,39}", code):
        raise Refusal(
            _("A code has up to 40 lower-case letters, digits, hyphens and underscores."),
            reason="invalid_code",
        )
    name = checked_name(name)
    if seed is not None and not 0 <= seed < 10**60:
        raise Refusal(_("A seed is a whole number of up to 60 digits."), reason="invalid_seed")
    refuse_group_weights(design, wrong_group_weights(design))
    refuse_unknown_names(design)
    try:
        study = Study.objects.create(
            code=code,
            name=name,
            synthetic=synthetic,
            seed=str(secrets.randbits(128) if seed is None else seed),
            definition=json.dumps(design.to_dict()),
        )
    except IntegrityError:
        raise Refusal(
            _("A study already has the code '%(code)s'.") % {"code": code}, reason="code_taken"
        ) from None
    if not actor.is_superuser:
        study.memberships.create(user=actor, role=Role.ADMINISTRATOR)
    after = {"name": study.name, "seed_given": seed is not None, "design": design.to_dict()}
    after["synthetic"] = synthetic
    audit.log(Action.CREATE_STUDY, study, actor=actor, study=study, after=after)
    return study


@transaction.atomic
def change_design(*, actor: User, study: Study, design: StudyFile, version: int) -> list[str]:
    """Save the design as a new version, and return what the user should know of its effects.

    After the first draw, `amendments.judge` says what may differ.
    """
    study = lock_study(study, actor=actor)
    if study.design_locked:
        design = amendments.completed(study.design, design)
    if study.design.model_dump() == design.model_dump():
        return []
    require_version(study, version)
    check_change(study, design)
    effects = list(_effects(study, design)) if study.design_locked else []
    store_design(actor=actor, study=study, design=design)
    return [_("It is now version %(number)s.") % {"number": study.version}, *effects]


def _effects(study: Study, new: StudyFile) -> Iterator[str]:
    old = study.design
    for attribute in new.attributes_of(SCREENER):
        if attribute.name not in old.variable_names:
            yield _("'%(label)s' is optional, since earlier rosters lack it.") % vars(attribute)
    if added := [e.label for e in new.stages if e.name not in (was.name for was in old.stages)]:
        yield _(
            "Everyone who has reached %(stages)s now needs an outcome there before a final "
            "weighting run. Targets count the stage '%(counted)s'."
        ) % {"stages": some(f"'{each}'" for each in added), "counted": new.target_stage.label}
        finished = study.locations.filter(lost_at=None).exclude(closed_at=None)
        if closed := finished.values_list("code", flat=True):
            message = _("To record those outcomes, reopen what is closed out: %(codes)s.")
            yield message % {"codes": some(closed)}
    if amendments.judge(old, new).moves_weights and study.runs.exists():
        yield _("The weighting runs are now out of date.")


def require_version(study: Study, version: int) -> None:
    """Refuse an edit of an older design, saying what has changed since."""
    if version != study.version:
        since = study.log.filter(action=Action.CHANGE_DESIGN)[: max(study.version - version, 0)]
        now = study.design.to_dict()
        opened: Any = [now, *since.values_list("before", flat=True)][-1]
        changes = [each.outcome for each in differences(opened, now, study.design)]
        raise StaleEdit(version=study.version, saved=[some(changes, "; ")] if changes else [])


def check_change(study: Study, design: StudyFile) -> None:
    """Refuse a design that is valid in itself, but cannot replace the study's current design."""
    if study.design_locked and (refusals := amendments.judge(study.design, design).refusals):
        lead = _("This part of the design was locked by the first draw.")
        raise Refusal(f"{lead} {some(refusals, ' ')}", reason="design_locked")
    if broken := recipe_needs.broken_by(study.design, design):
        raise Refusal(
            " ".join([*broken, _("Change the weighting recipe first.")]), reason="recipe_needs_it"
        )
    stages = [SCREENER, *(each.name for each in design.person_stages)]
    if form := study.questionnaires.exclude(stage__in=stages).first():
        raise Refusal(
            _("The questionnaire '%(title)s' needs the stage '%(stage)s'. Remove the form first.")
            % vars(form),
            reason="form_needs_it",
        )
    refuse_unknown_names(design, before=study.design)
    # A stored recipe may have several such stages, which are removed one at a time.
    before = wrong_group_weights(study.design)
    refuse_group_weights(design, [new for new in wrong_group_weights(design) if new not in before])


def store_design(*, actor: User, study: Study, design: StudyFile) -> None:
    """Write and log a design that has been checked, in a study whose row is locked."""
    old, new = study.design, design
    study.definition = json.dumps(new.to_dict())
    study.version += 1
    study.save()
    audit.log(
        Action.CHANGE_DESIGN,
        study,
        actor=actor,
        study=study,
        before=old.to_dict(),
        after=new.to_dict(),
        affects_weights=not study.design_locked or amendments.judge(old, new).moves_weights,
    )
