"""What a woman says to the Liberia Coverage Survey's form."""

from types import SimpleNamespace

from django.utils import timezone

from tests.xlsforms import instance

YES, NO = 1, 2


def groups_of(woman, children=()):
    """As the form nests them. With `skip`, `x` and `counter` at 1, it asks about the tablets."""
    tablets = {"ifa3": YES, "ifa4": YES, "ifa5": woman["days"]}
    rows = [
        {
            "guard": {
                "child_data": {"name": "Synthetic child"},
                "anthro_data": {"height1": each["height"]},
            }
        }
        for each in children
    ]
    return {
        "skip": 1,
        "x": 1,
        "admin": {"sdate": timezone.now().date().isoformat(), "cid": 1, "counter": 1},
        "consent2": YES,
        "mother_data": {
            "mname": "Synthetic mother",
            "m2": woman["age"],
            "ch": len(rows),
            "mcheck1": YES,
        },
        "ifa": {"ifa1": YES, "ifa2": YES}
        | (tablets if woman["tablets"] else {"ifa3": NO, "ifa3a": "1 3"}),
        "child_repeat": rows,
    }


def as_xml(form, code, woman, children=()):
    """For a phone on Node, where the form's engine does not run."""
    return instance(form, SimpleNamespace(code=code), **groups_of(woman, children))


def as_typed(woman):
    """For `tests.filling`."""
    typed = {}
    for name, value in groups_of(woman).items():
        typed |= value if isinstance(value, dict) else {name: value}
    return typed
