"""A study's pages, in the order of the work. It reads no more than the study's own row."""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from fnmatch import fnmatchcase

from django.utils.functional import Promise
from django.utils.translation import gettext_lazy as _

from surveyops.design import Design
from surveyops.rehearsal.rehearsing import Rehearsing
from surveyops.roles.access import FIELD_STAFF, KEYING
from surveyops.studies.models import Role, Study

ADMINISTRATOR = (Role.ADMINISTRATOR,)
SUPERVISING = (Role.ADMINISTRATOR, Role.SUPERVISOR)
READING = (Role.ADMINISTRATOR, Role.ANALYST)


@dataclass(frozen=True)
class Entry:
    label: Promise
    route: str | Callable[[Design], str]
    roles: Collection[Role] = ADMINISTRATOR
    # Whether it applies to a study.
    when: Callable[[Design], object] = lambda design: True
    # How the addresses of its other pages start, within a study. Its own address is one too.
    under: tuple[str, ...] = ()
    # Who has it in the bar on a phone, and its picture there, from icons.svg.
    in_bar: Collection[Role] = ()
    icon: str = ""


def _draws_here(design: Design) -> bool:
    return not design.frame_kind.drawn_elsewhere


OVERVIEW = Entry(_("Overview"), "study", tuple(Role), in_bar=tuple(Role), icon="overview")
OFFICE = Entry(_("Office"), "office", KEYING, in_bar=[Role.OFFICE], icon="office")
# Each group's label and picture, and its entries.
GROUPS: dict[tuple[Promise, str], list[Entry]] = {
    (_("Plan"), "plan"): [
        Entry(_("Design"), "design"),
        Entry(
            _("Targets and rates"),
            "plan",
            when=lambda d: d.domains and _draws_here(d),
            under=("design/rates/",),
        ),
        Entry(_("Questionnaires"), "forms"),
        Entry(_("Calculators"), "calculators", when=_draws_here),
        Entry(_("Rehearsal"), "rehearsals", when=lambda d: isinstance(d.frame_kind, Rehearsing)),
    ],
    (_("Sample"), "sample"): [
        Entry(
            _("Frame"), lambda d: d.frame_kind.frame_page, when=_draws_here, under=("neighbours/",)
        ),
        Entry(
            _("Strata and allocation"),
            "strata",
            when=lambda d: d.frame_kind.draws_psus and d.psus.keeps_frame_strata,
        ),
        Entry(
            _("Selection"),
            lambda d: d.frame_kind.sample_page,
            under=("selection/", "draws/", "list/settings/", "list/states/"),
        ),
        Entry(_("Maps"), "sample_map", SUPERVISING, when=lambda d: d.frame_kind.draws_psus),
        Entry(
            _("Background map"),
            "map_background",
            ADMINISTRATOR,
            when=lambda d: d.frame_kind.has_dwellings,
        ),
    ],
    (_("Fieldwork"), "locations"): [
        Entry(
            _("Locations"),
            "locations",
            SUPERVISING,
            under=("segments/", "listings/", "counts/", "dwellings/"),
            in_bar=SUPERVISING,
            icon="locations",
        ),
        Entry(
            _("Cases"),
            "cases",
            FIELD_STAFF,
            under=("persons/", "outcomes/", "screeners/", "mailings/"),
            in_bar=FIELD_STAFF,
            icon="cases",
        ),
        Entry(
            _("Monitoring"), "progress", SUPERVISING, in_bar=[Role.SUPERVISOR], icon="monitoring"
        ),
        Entry(_("Review queue"), "review_queue", SUPERVISING),
        Entry(_("Field app"), "field_setup", FIELD_STAFF),
        Entry(_("ODK Collect"), "collect", FIELD_STAFF),
        Entry(_("Answers"), "interviews", FIELD_STAFF, under=("forms/*/answers/",)),
        Entry(_("Devices"), "devices", SUPERVISING),
        Entry(_("Held work"), "held", SUPERVISING),
        Entry(_("Mailings"), "mailings", SUPERVISING, when=lambda d: not d.frame_kind.draws_psus),
        Entry(_("Follow-up"), "follow_up"),
        OFFICE,
    ],
    (_("Weights"), "weights"): [
        Entry(_("Weights"), "weights", under=("runs/",)),
        Entry(_("Recipe"), "recipe"),
        Entry(_("Control totals"), "controls"),
    ],
    (_("Results"), "results"): [
        Entry(_("Data releases"), "releases", READING, in_bar=[Role.ANALYST], icon="releases"),
        Entry(
            _("Estimates"),
            "latest_estimates",
            READING,
            under=("releases/*/estimates/",),
            in_bar=[Role.ANALYST],
            icon="results",
        ),
        Entry(_("Tables"), "table_plans", READING, in_bar=[Role.ANALYST], icon="monitoring"),
    ],
    (_("Settings"), "settings"): [
        Entry(_("Study settings"), "study_settings"),
        Entry(_("Staff"), "staff"),
        Entry(_("Time zone"), "time_zone"),
        Entry(_("Log"), "log"),
        Entry(_("Erase personal details"), "erase"),
    ],
}


@dataclass
class Link:
    entry: Entry
    address: str
    # The value of `aria-current`: "page" on its own page, and "true" on one under it.
    current: str = ""


@dataclass(frozen=True)
class Navigation:
    overview: Link
    groups: list[tuple[Promise, str, list[Link]]]
    bar: list[Link]
    # Whether a phone needs a menu for what the bar lacks.
    has_more: bool
    current: Link | None


def navigation_of(study: Study, role: Role, path: str) -> Navigation:
    """What a role is offered, on the page at a path."""
    design = study.design

    def link(entry: Entry) -> Link:
        return Link(entry, study.url(entry.route(design) if callable(entry.route) else entry.route))

    # The office's page is all the overview that its staff have.
    overview, groups = link(OFFICE if role == Role.OFFICE else OVERVIEW), []
    for (label, icon), entries in GROUPS.items():
        offered = (each for each in entries if role in each.roles and each is not overview.entry)
        if links := [link(each) for each in offered if each.when(design)]:
            groups.append((label, icon, links))
    every = [overview, *(each for _label, _icon, links in groups for each in links)]
    if current := _nearest(every, path, root=study.url("study")):
        current.current = "page" if current.address == path else "true"
    bar = [each for each in every if role in each.entry.in_bar]
    return Navigation(overview, groups, bar, has_more=len(bar) < len(every), current=current)


def _nearest(links: list[Link], path: str, *, root: str) -> Link | None:
    """The link whose page this is, or else the one with the longest start that fits."""
    if own := next((each for each in links if each.address == path), None):
        return own
    fitting = {
        start: link
        for link in links
        for start in (link.address, *(root + each for each in link.entry.under))
        if start != root and fnmatchcase(path, f"{start}*")
    }
    return fitting[max(fitting, key=len)] if fitting else None
