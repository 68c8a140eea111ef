from collections.abc import Mapping
from typing import Any

from django.db import transaction
from django.utils.translation import gettext as _

from surveyops.accounts.models import User
from surveyops.common.errors import Refusal
from surveyops.design.editing import updated
from surveyops.design.planned_rates import location_targets, plan_rates
from surveyops.design.study_file import StudyFile
from surveyops.designer.services.designs import require_version, store_design
from surveyops.log.actions import Action
from surveyops.log.services import audit
from surveyops.planning.queries import reach_of
from surveyops.roles.locks import lock_study
from surveyops.studies.models import Study
from tabular.errors import some

# What may change in a domain after the first draw.
CHANGEABLE = ("rate", "density_rates", "target")
ByDomain = Mapping[str, Mapping[str, Any]]


def with_domain_settings(design: StudyFile, settings: ByDomain) -> StudyFile:
    if unknown := settings.keys() - {domain.name for domain in design.domains}:
        raise Refusal(
            _("There is no domain %(names)s.") % {"names": some(sorted(unknown))},
            reason="unknown_domain",
        )
    document = design.to_dict()
    domains = [updated(each, settings.get(each["name"], {})) for each in document["domain"]]
    return StudyFile.from_dict({**document, "domain": domains})


def planned_settings(design: StudyFile) -> dict[str, dict[str, Any]]:
    """Return each domain's planned rates, and its target in each location."""
    plan = plan_rates(design)
    settings = {each.domain.name: each.settings for each in plan.domains}
    for name, target in location_targets(design, plan).items():
        settings[name]["target"] = target
    return settings


@transaction.atomic
def change_rates(
    *, actor: User, study: Study, settings: ByDomain, reason: str, version: int, reach: str
) -> None:
    """Change rates and targets in a locked design. `reach` is the token of the `Reach` shown."""
    study = lock_study(study, actor=actor)
    if others := {key for each in settings.values() for key in each} - set(CHANGEABLE):
        raise Refusal(
            _("After the first draw, %(keys)s cannot change.") % {"keys": some(others)},
            reason="design_locked",
        )
    design = with_domain_settings(study.design, settings)
    before, after = _changeable(study.design), _changeable(design)
    changed = [name for name in before if before[name] != after[name]]
    if not changed:
        if version == study.version:
            raise Refusal(
                _("No rate or target differs from those in force."), reason="nothing_changed"
            )
        return  # The same form, sent twice.
    require_version(study, version)
    if not reason.strip():
        raise Refusal(_("Give a reason for the change."), reason="reason_needed")
    now = reach_of(study)
    if reach != now.token:
        raise Refusal(
            _("Not saved: the locations that this applies to have changed. Check, and save again."),
            reason="preview_outdated",
        )
    if any(before[name]["target"] != after[name]["target"] for name in changed):
        for location in study.locations.filter(code__in=now.fixed):
            location.earlier_targets = location.domain_targets
            location.save(update_fields=["earlier_targets"])
    store_design(actor=actor, study=study, design=design)
    audit.log(
        Action.CHANGE_RATES,
        study,
        actor=actor,
        study=study,
        before={"domains": [before[name] for name in changed]},
        after={"domains": [after[name] for name in changed], "reason": reason.strip(), **vars(now)},
        affects_weights=False,
    )


def _changeable(design: StudyFile) -> dict[str, dict[str, Any]]:
    return {each.name: each.model_dump(include={"name", *CHANGEABLE}) for each in design.domains}
