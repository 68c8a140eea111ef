"""Preparing a draft, publishing it, and deciding who has it."""

import secrets
from collections.abc import Collection

from django.db import transaction
from django.db.models import Max
from django.utils import timezone
from django.utils.translation import gettext as _

from surveyops.accounts.models import User
from surveyops.common.checksums import checksum
from surveyops.common.errors import Refusal, StaleEdit
from surveyops.common.lookup import find
from surveyops.common.progress import part
from surveyops.files.services import store
from surveyops.jobs.services.running import Progress
from surveyops.log.actions import Action
from surveyops.releases.building import build
from surveyops.releases.models import LONGEST_REASON, Format, Release
from surveyops.releases.numbering import draft_numbers
from surveyops.releases.packing import pack
from surveyops.releases.plans import Plan
from surveyops.releases.queries import draft_ids, left_behind_warning
from surveyops.releases.services.log import log
from surveyops.roles.access import require_role
from surveyops.roles.locks import lock_study
from surveyops.studies.models import Membership, Role, Study
from surveyops.weights.models import WeightingRun
from tabular.writing import table_bytes


def runs_of(study: Study, plan: Plan) -> list[WeightingRun]:
    runs = [find(study.runs.all(), "run", number=number) for number in plan.runs]
    for run in runs:
        if run.out_of_date:
            raise Refusal(
                _("The study has changed since run %(number)s. Weight it again, and publish that.")
                % {"number": run.number},
                reason="run_outdated",
            )
    return runs


def same_release(study: Study, plan: Plan) -> Release | None:
    return study.releases.filter(identity=_identity(plan), withdrawn_at=None).first()


def _identity(plan: Plan) -> str:
    """A plan that names no forms is the same as one from before there were any."""
    return checksum(plan.model_dump(mode="json", exclude={"forms"} if plan.forms is None else None))


def _number(draft: Release) -> None:
    draft.draft_number = draft_numbers(draft_ids(draft.study))[draft.pk]
    draft.save(update_fields=["draft_number"])


def prepare(*, actor: User, study: Study, plan: Plan, progress: Progress) -> Release:
    """Prepare a draft data release, with its files and report.

    The same plan again returns the same draft, or the data release that it became.
    """
    require_role(actor, study, Role.ADMINISTRATOR)
    if existing := same_release(study, plan):
        return existing
    runs, key = runs_of(study, plan), ""
    if plan.public:
        # One key a study, so that a respondent keeps their public id in every data release.
        earlier = study.releases.exclude(key="").order_by("id").first()
        key = earlier.key if earlier else secrets.token_hex(32)
    contents = build(study, runs, plan, key, progress)
    exports = []
    for format, start, end in ((Format.CSV, 0.5, 0.8), (Format.PARQUET, 0.8, 1)):
        with part(start, end):
            exports.append(pack(study, plan, contents, format))
    link = None
    if contents.link is not None:
        link = store(study=study, name="public-ids.csv", content=table_bytes(contents.link))
    with transaction.atomic():
        study = lock_study(study, actor=actor)
        if existing := same_release(study, plan):
            return existing
        draft = study.releases.create(
            settings=plan.to_dict(),
            identity=_identity(plan),
            summary=contents.summary,
            report=contents.report,
            key=key,
            link=link,
            created_by=actor,
        )
        _number(draft)
        draft.runs.set(runs)
        for export in exports:
            export.release = draft
            export.save()
        log(Action.PREPARE_DATA_RELEASE, draft, actor, after=draft.settings)
    return draft


def warnings_for(release: Release) -> list[str]:
    """List a data release's warnings, including any that other data releases now cause."""
    warnings = [*release.report["warnings"], *filter(None, [left_behind_warning(release)])]
    others = release.study.releases.exclude(pk=release.pk).exclude(number=None).order_by("number")
    own = _periods(release)
    numbers = [
        each.number
        for each in others.prefetch_related("runs")
        if (each.key or release.key) and own & _periods(each)
    ]
    if numbers:
        warnings.append(
            _(
                "Some of the same respondents are in data release %(numbers)s. Anyone who has "
                "this one too can match rows by id or weight, and so undo some or all of the "
                "masking."
            )
            % {"numbers": ", ".join(map(str, numbers))}
        )
    return warnings


def _periods(release: Release) -> set[int]:
    every = range(1, release.study.design.periods + 1)
    return {period for run in release.runs.all() for period in run.periods or every}


@transaction.atomic
def publish(
    *,
    actor: User,
    draft: Release,
    all_analysts: bool = False,
    analysts: Collection[str] = (),
    supersedes: int | None = None,
) -> Release:
    """Publish a draft, and give it its permanent number. `analysts` are usernames."""
    study, release = _locked(draft, actor)
    if release.number is not None:
        return release
    runs_of(study, release.plan)
    members = _analysts(study, analysts)
    older = None
    if supersedes is not None:
        older = find(study.releases.exclude(number=None), "data release", number=supersedes)
        if older.superseded_by:
            message = _("Data release %(old)s is already superseded by data release %(new)s.")
            raise Refusal(
                message % {"old": supersedes, "new": older.superseded_by.number},
                reason="already_superseded",
            )
    release.number = (study.releases.aggregate(last=Max("number"))["last"] or 0) + 1
    release.published_at, release.for_all_analysts = timezone.now(), all_analysts
    release.save()
    release.analysts.set(members)
    files = {export.format: export.archive.sha256 for export in release.exports.all()}
    log(
        Action.PUBLISH,
        release,
        actor,
        after={**release.settings, **grants_of(release), "files": files},
    )
    if older:
        older.superseded_by = release
        older.save()
        log(Action.SUPERSEDE, older, actor, after={"by": release.number})
    return release


@transaction.atomic
def discard(*, actor: User, draft: Release) -> None:
    release = _locked(draft, actor)[1]
    if release.number is not None:
        raise Refusal(
            _("A published data release stays on record. Withdraw it instead."),
            reason="already_published",
        )
    log(Action.DISCARD_DRAFT, release, actor, before=release.settings)
    release.delete()


@transaction.atomic
def grant(
    *, actor: User, release: Release, all_analysts: bool, analysts: Collection[str], version: int
) -> Release:
    """Set which analysts have a data release. This replaces the earlier list."""
    study, release = _locked(release, actor)
    members, before = _analysts(study, analysts), grants_of(release)
    if before == {"all_analysts": all_analysts, "analysts": sorted(set(analysts))}:
        return release
    if version != release.version:
        names = (
            [_("every analyst")] if release.for_all_analysts else map(str, release.analysts.all())
        )
        raise StaleEdit(version=release.version, saved=names)
    release.for_all_analysts, release.version = all_analysts, version + 1
    release.save()
    release.analysts.set(members)
    log(Action.GRANT_DATA_RELEASE, release, actor, before=before, after=grants_of(release))
    return release


@transaction.atomic
def withdraw(*, actor: User, release: Release, reason: str) -> Release:
    """Stop analysts' downloads and estimates. They see the reason."""
    release, reason = _locked(release, actor)[1], reason.strip()
    if not 0 < len(reason) <= LONGEST_REASON:
        raise Refusal(
            _("Give a reason, of up to %s characters.") % LONGEST_REASON, reason="reason_needed"
        )
    if release.withdrawn_at is None:
        release.withdrawn_at, release.withdrawn_because = timezone.now(), reason
        release.save()
        log(Action.WITHDRAW, release, actor, after={"reason": reason})
    return release


def _locked(release: Release, actor: User) -> tuple[Study, Release]:
    study = lock_study(release.study, actor=actor)
    return study, find(study.releases.all(), "draft", pk=release.pk)


def _analysts(study: Study, usernames: Collection[str]) -> list[Membership]:
    analysts = study.memberships.filter(role=Role.ANALYST)
    return [find(analysts, "analyst", user__username=name) for name in usernames]


def grants_of(release: Release) -> dict[str, object]:
    names = sorted(map(str, release.analysts.select_related("user")))
    return {"all_analysts": release.for_all_analysts, "analysts": names}
