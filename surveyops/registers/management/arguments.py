from argparse import ArgumentTypeError


def pair(text: str) -> tuple[str, str]:
    name, equals, value = text.partition("=")
    if not equals:
        raise ArgumentTypeError(f"'{text}' has no '='.")
    return name, value


def take(text: str) -> tuple[str, int]:
    """A domain's name may itself hold '='."""
    name, _equals, count = text.rpartition("=")
    return name, int(count)
