"""How many persons of a domain a location will yield, and how sure that is."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

# The half-width of a 90% normal interval, in standard deviations.
Z = 1.645


@dataclass(frozen=True)
class Step:
    """A stage on the way to the last: its record so far, and the persons who are due at it."""

    responded: int
    ended: int
    due: int

    @property
    def rate(self) -> float:
        """Jeffreys' estimate, which is never 0 or 1 on a few cases."""
        return (self.responded + 0.5) / (self.ended + 1)

    @property
    def relative_variance(self) -> float:
        return (1 - self.rate) / self.rate / (self.ended + 2)


@dataclass(frozen=True)
class Projection:
    expected: float
    deviation: float
    certain: int

    @property
    def low(self) -> float:
        return max(self.certain, self.expected - Z * self.deviation)

    @property
    def high(self) -> float:
        return self.expected + Z * self.deviation


@dataclass(frozen=True)
class Outlook:
    """`selected` is the sum, and `squares` the sum of squares, of persons over `screeners`."""

    completed: int
    steps: Sequence[Step]
    screeners: int
    selected: int
    squares: int

    @property
    def per_case(self) -> float:
        """The completed persons to expect from one more case."""
        return self.selected / self.screeners * math.prod(step.rate for step in self.steps)

    def project(self, cases: int) -> Projection:
        """The final yield, if `cases` more are screened and everyone due is followed up.

        The variance is that of the counts to come, plus that of the rates which predict them.
        """
        mean = self.selected / self.screeners
        # One screener shows no spread, so take a Poisson count's.
        spread = (
            (self.squares - self.selected * mean) / (self.screeners - 1)
            if self.screeners > 1
            else mean
        )
        if not self.selected:
            # Finding nobody so far does not show that there is nobody.
            spread = 0.5 / self.screeners
        count, variance = cases * mean, spread * (cases + cases**2 / self.screeners)
        for step in self.steps:
            count += step.due
            variance = step.rate**2 * (variance + count**2 * step.relative_variance)
            variance += count * step.rate * (1 - step.rate)
            count *= step.rate
        return Projection(self.completed + count, math.sqrt(variance), self.completed)
