"""What a kind of frame says about rehearsing it. One that says nothing cannot be rehearsed."""

from abc import abstractmethod
from typing import TYPE_CHECKING, Any, ClassVar, Protocol

from django.utils.translation import gettext_lazy as _

from surveyops.design.attributes import Domain
from surveyops.design.frame_kind import FrameKind
from surveyops.design.study_file import StudyFile

if TYPE_CHECKING:
    from surveyops.rehearsal.frame_files import FrameFile
    from surveyops.rehearsal.memory.field import Sample
    from surveyops.rehearsal.office import Office
    from surveyops.rehearsal.world.places import Places
    from surveyops.rehearsal.world.population import Population
    from surveyops.rehearsal.world.whole import Frame, World


class Survey(Protocol):
    def run(self, seed: int) -> "Sample":
        """Draw a sample and do its fieldwork, in memory."""


class Rehearsing(FrameKind):
    design: StudyFile
    lacking = _("A study with this kind of frame cannot be rehearsed.")

    # The cell variable of the largest parts of the frame.
    region: ClassVar[str]
    # The settings of [rehearsal] that have no effect.
    unused_settings: ClassVar[tuple[str, ...]]

    @property
    @abstractmethod
    def sizes(self) -> dict[str, int | None]:
        """The figures that say how large the design is."""

    @property
    def follows_rates(self) -> bool:
        """Whether a larger population gives a larger sample."""
        return True

    @abstractmethod
    def sample_size(self, dwellings: float, domain: Domain | None = None) -> float:
        """About how many cases so many dwellings give in all, at the top or a domain's rate."""

    def fill_in(self, document: dict[str, Any]) -> None:
        """Add to the design what a rehearsal needs, and a real study would get with its sample."""

    def scale_rates(self, document: dict[str, Any]) -> None:
        """Apply the `rate_factor` of [rehearsal] to the rates that set the sample's size."""
        plan = self.design.rehearsal
        for domain in document.get("domain", []):
            given = (domain["rate"], *domain.get("density_rates", []))
            rates = [each * plan.rate_factor for each in given]
            domain["rate"], *domain["density_rates"] = (min(r, plan.rate_cap or r) for r in rates)

    def rate_factors(self, used: StudyFile) -> dict[str, float]:
        """By how much the design that is `used` multiplies those rates, by domain."""
        before = self.design.rates()
        return {name: rate / before[name] for name, rate in used.rates().items() if name in before}

    def check_rehearsal(self) -> None:
        """Refuse what a synthetic frame cannot give."""

    def frame_notes(self) -> list[str]:
        """What a synthetic frame leaves out of the design."""
        return []

    def fieldwork_notes(self) -> list[str]:
        """What [rehearsal] assumes of this kind alone that moves the yields."""
        return []

    @abstractmethod
    def invent_frame(self, population: "Population", *, seed: int) -> "Frame": ...

    @abstractmethod
    def survey(self, world: "World") -> Survey: ...

    @abstractmethod
    def frame_files(self, world: "World", places: "Places", *, seed: int) -> list["FrameFile"]:
        """What is uploaded before the first draw, in order."""

    def start_demo(self, office: "Office") -> None:
        """Once the frame is uploaded, make the draws that serve every period."""

    def draw_demo_period(self, office: "Office", period: int) -> None:
        """Where periods stand alone, draw one."""
