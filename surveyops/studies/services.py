import json
import re
import secrets
from collections.abc import Iterator, Mapping

from django.core.exceptions import ValidationError
from django.db import IntegrityError, transaction
from django.utils.translation import gettext as _

from surveyops.accounts.models import COMMAND_LINE, User
from surveyops.common.errors import Forbidden, Refusal, StaleEdit
from surveyops.studies import audit
from surveyops.studies.access import is_administrator, require_role
from surveyops.studies.models import Membership, Role, Study
from surveyops.studies.study_file import StudyFile


def lock_study(study: Study, *, actor: User) -> Study:
    """The study as it is now, held for an administrator until the transaction ends."""
    require_role(actor, study, Role.ADMINISTRATOR)
    return Study.objects.select_for_update(no_key=True).get(pk=study.pk)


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
    if not is_administrator(actor):
        raise Forbidden(_("Only an administrator can start a study."))
    if not re.fullmatch(r"[a-z0-9][a-z0-9_-]{0,39}", code):
        raise Refusal(_("A code has up to 40 lower-case letters, digits, hyphens and underscores."))
    if not 0 < len(name.strip()) <= 200:
        raise Refusal(_("A study needs a name of up to 200 characters."))
    if seed is not None and not 0 <= seed < 10**60:
        raise Refusal(_("A seed is a whole number of up to 60 digits."))
    try:
        study = Study.objects.create(
            code=code,
            name=name.strip(),
            synthetic=synthetic,
            seed=str(secrets.randbits(128) if seed is None else seed),
            definition=json.dumps(design.to_dict()),
        )
    except IntegrityError:
        raise Refusal(_("A study already has the code '%(code)s'.") % {"code": code}) from None
    if not actor.is_superuser:
        study.memberships.create(user=actor, role=Role.ADMINISTRATOR)
    after = {"name": study.name, "seed_given": seed is not None, "design": design.to_dict()}
    audit.log("create study", study, actor=actor, study=study, after=after)
    return study


@transaction.atomic
def change_design(*, actor: User, study: Study, design: StudyFile, version: int) -> None:
    """Replace the design and recipe. After the first draw only the recipe may differ."""
    study = lock_study(study, actor=actor)
    before, after = study.design.model_dump(), design.model_dump()
    if before == after:
        return
    if version != study.version:
        raise StaleEdit(version=study.version, saved=_differences(before, after))
    if study.design_locked and {**before, "weighting": None} != {**after, "weighting": None}:
        raise Refusal(_("The design was locked by the first draw. Only the recipe can change."))
    old, new = study.design.to_dict(), design.to_dict()
    study.definition = json.dumps(new)
    study.version += 1
    study.save()
    audit.log("change design", study, actor=actor, study=study, before=old, after=new)


def _differences(saved: object, given: object, place: str = "") -> Iterator[str]:
    if isinstance(saved, list) and isinstance(given, list) and len(saved) == len(given):
        saved, given = dict(enumerate(saved, start=1)), dict(enumerate(given, start=1))
    if isinstance(saved, Mapping) and isinstance(given, Mapping):
        for key, value in saved.items():
            yield from _differences(value, given.get(key), f"{place} {key}".strip())
    elif saved != given:
        yield f"{place} = {saved}"


@transaction.atomic
def add_member(*, actor: User, study: Study, username: str, role: Role) -> str | None:
    """Give someone a role. If their account is new, return its generated password."""
    study = lock_study(study, actor=actor)
    user, password = User.objects.filter(username__iexact=username).first(), None
    if user is None or user.username == COMMAND_LINE:
        user, password = User(username=username), secrets.token_urlsafe(12)
        user.set_password(password)
        try:
            user.full_clean(validate_unique=False)
        except ValidationError as error:
            raise Refusal(" ".join(error.messages)) from None
        user.save()
    before = study.memberships.filter(user=user).values("role").first()
    if before != {"role": role}:
        _refuse_own_role(user, actor=actor)
        membership, _created = study.memberships.update_or_create(
            user=user, defaults={"role": role}
        )
        audit.log(
            "set role",
            membership,
            actor=actor,
            study=study,
            before=before,
            after={"role": role, "new_account": password is not None},
            affects_weights=False,
        )
    return password


@transaction.atomic
def remove_member(*, actor: User, membership: Membership) -> None:
    study = lock_study(membership.study, actor=actor)
    _refuse_own_role(membership.user, actor=actor)
    before = {"role": membership.role}
    audit.log(
        "remove member", membership, actor=actor, study=study, before=before, affects_weights=False
    )
    membership.delete()


def _refuse_own_role(user: User, *, actor: User) -> None:
    """So that a study is never left without an administrator."""
    if user == actor and not actor.is_superuser:
        raise Refusal(_("Ask another administrator to change your own role."))
