"""How one version of a study file differs from another, in words."""

from collections.abc import Iterator, Mapping

from django.utils.translation import gettext as _


def differences(old: object, new: object, place: str = "") -> Iterator[str]:
    if old == new:
        return
    before, after = _entries(old), _entries(new)
    if new is None:
        yield _("%(place)s is removed") % {"place": place}
    elif after is None:
        yield f"{place} = {', '.join(map(str, new)) if isinstance(new, list) else new}"
    elif before is None and place.endswith("'"):
        yield _("%(place)s is added") % {"place": place}
    elif before == after:
        yield _("%(place)s is in a new order") % {"place": place}
    else:
        before = before or {}
        for key in {**after, **before}:
            yield from differences(before.get(key), after.get(key), f"{place} {key}".strip())


def _entries(value: object) -> Mapping[str, object] | None:
    """A table by its keys, or a list of tables by their names."""
    if isinstance(value, Mapping):
        return value
    if not isinstance(value, list) or not all(isinstance(each, Mapping) for each in value):
        return None
    names = (each.get("name") or each.get("code") for each in value)
    return {
        f"'{name}'" if name else str(number): each
        for number, (name, each) in enumerate(zip(names, value, strict=True), start=1)
    }
