"""A table's problems as data, and a way to find them all before refusing."""

from collections.abc import Hashable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field, replace

import pandas as pd

from tabular.errors import PLACES, InputError, located, some

MOST_KEPT = 20_000


@dataclass(frozen=True)
class Problem:
    """`row` is None for a fault of the whole table, and `column` empty for one of a whole row.

    `place` names the table, where a check reads several.
    """

    row: Hashable
    column: str
    value: str
    fault: str
    place: str = ""


class FaultyRows(InputError):
    """A refusal that also lists its problems, up to `MOST_KEPT` of each kind."""

    def __init__(self, message: str, problems: Sequence[Problem] = ()) -> None:
        super().__init__(message)
        self.problems = problems


def problems_in(refusal: InputError) -> Sequence[Problem]:
    """The problems behind any refusal."""
    if isinstance(refusal, FaultyRows):
        return refusal.problems
    return [Problem(None, "", "", str(refusal))]


def problem_table(refusal: InputError) -> pd.DataFrame:
    """A refusal's problems, ready for `write_table`."""
    table = pd.DataFrame([vars(problem) for problem in problems_in(refusal)], dtype=object)
    return table if table["place"].any() else table.drop(columns="place")


@dataclass
class _Collection:
    depth: int
    messages: list[str] = field(default_factory=list)
    problems: dict[Hashable, Problem] = field(default_factory=dict)

    def add(self, message: str, problems: Sequence[Problem]) -> None:
        places, before = PLACES.get()[self.depth :], len(self.problems)
        place = ": ".join(places)
        for problem in problems:
            # A cell's later faults follow from its first.
            key = place, problem.row, problem.column or problem.fault
            self.problems.setdefault(key, replace(problem, place=place))
        if len(self.problems) > before:
            self.messages.append(": ".join([*places, message]))

    def refusal(self) -> FaultyRows:
        def position(problem: Problem) -> tuple[str, int]:
            return problem.place, problem.row if isinstance(problem.row, int) else 0

        return FaultyRows(some(self.messages, " "), sorted(self.problems.values(), key=position))


_COLLECTION: ContextVar[_Collection | None] = ContextVar("collection", default=None)


def report(message: str, problems: Sequence[Problem]) -> None:
    """Refuse now or, inside `collecting`, when that ends."""
    if (collection := _COLLECTION.get()) is None:
        raise FaultyRows(message, problems)
    collection.add(message, problems)


def found_any() -> bool:
    """Whether the `collecting` around this will end in a refusal."""
    return (collection := _COLLECTION.get()) is not None and bool(collection.problems)


@contextmanager
def collecting() -> Iterator[None]:
    """Let checks go on past faulty rows, and refuse at the end with every problem found.

    The code inside goes on with faulty values (a faulty number is NaN). So it should only check,
    or else stand inside a transaction that the refusal rolls back.
    """
    if _COLLECTION.get() is not None:
        yield
        return
    collection = _Collection(len(PLACES.get()))
    outer = _COLLECTION.set(collection)
    try:
        yield
    except Exception as error:
        if not collection.problems:
            raise
        if isinstance(error, InputError):
            collection.add(str(error), problems_in(error))
        # Any other failure is taken to come from the faulty values, and recurs if it does not.
        raise collection.refusal() from error
    finally:
        _COLLECTION.reset(outer)
    if collection.problems:
        raise collection.refusal()


@contextmanager
def checking_row(row: Hashable, column: str = "", value: str = "") -> Iterator[None]:
    """Make a refusal raised inside a problem of this row, so that `collecting` can go on."""
    try:
        yield
    except InputError as error:
        if _COLLECTION.get() is None:
            with located(f"Row {row}"):
                raise
        report(f"Row {row}: {error}", [Problem(row, column, value, str(error))])


@contextmanager
def stopping_at_first() -> Iterator[None]:
    """For code that tries a reading and catches its refusal, even inside `collecting`."""
    outer = _COLLECTION.set(None)
    try:
        yield
    finally:
        _COLLECTION.reset(outer)
