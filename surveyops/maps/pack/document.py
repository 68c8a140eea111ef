"""Every segment's pages in one PDF. Each page is written, and forgotten, as the next begins."""

from collections.abc import Callable, Sequence
from typing import IO

from django.utils import timezone
from django.utils.formats import date_format
from django.utils.translation import gettext as _
from matplotlib.backends.backend_pdf import PdfPages

from surveyops.common.languages.speaking import in_english
from surveyops.fieldwork.models.dwellings import WITHDRAWN
from surveyops.maps.pack.lettering import UNKNOWN, Lettering
from surveyops.maps.pack.map_page import draw_map
from surveyops.maps.pack.paper import BOTTOM, GREY, LEFT, RIGHT, TOP, Paper
from surveyops.maps.pack.sheets import draw_sheet, sheet_of
from surveyops.maps.queries import SegmentShapes
from surveyops.selection.models import Segment
from tabular.errors import some, warn


class Pack:
    segment: Segment

    def __init__(self, pdf: PdfPages) -> None:
        self.pdf, self.lettering, self.pages, self.own_pages = pdf, Lettering(), 0, 0
        self.paper: Paper | None = None

    def add(self, shapes: SegmentShapes) -> None:
        self.segment, self.own_pages = shapes.segment, 0
        dwellings = list(self.segment.dwellings.exclude(WITHDRAWN))
        draw_map(*self.new_page(_("Map")), shapes, dwellings)
        draw_sheet(sheet_of(self.segment, dwellings), self.new_page)

    def new_page(self, title: str) -> tuple[Paper, float]:
        """With its heading and foot, and where the room under the heading starts."""
        self.end_page()
        paper = self.paper = Paper(self.lettering)
        self.pages, self.own_pages = self.pages + 1, self.own_pages + 1
        segment, location, room = self.segment, self.segment.location, RIGHT - LEFT
        paper.write(LEFT, TOP - 14, segment.code, 18, bold=True)
        paper.write(RIGHT, TOP - 14, title, 13, ends=True)
        top = TOP - 20.0
        if self.own_pages <= 2:
            psu = location.psu
            facts = {"location": location.code, "psu": psu.code, "stratum": psu.stratum}
            place = _("Location %(location)s, PSU %(psu)s, stratum %(stratum)s") % facts
            lost = _("This location is recorded as lost.") if location.lost_at else ""
            for text in (location.study.name, psu.name, place, segment.listing_rule, lost):
                top = paper.paragraph(LEFT, top, text, room=room, most=3)
        foot = _(
            "Confidential. Printed %(date)s. Page %(own)s of this segment, %(all)s of the pack."
        )
        date = date_format(timezone.localdate(), "j M Y")
        foot %= {"date": date, "own": self.own_pages, "all": self.pages}
        if location.study.synthetic:
            foot = f"{_('Synthetic data')}. {foot}"
        paper.write(LEFT, BOTTOM - 14, foot, 7, color=GREY)
        return paper, top - 10

    def end_page(self) -> None:
        if self.paper:
            self.pdf.savefig(self.paper.figure)  # type: ignore[no-untyped-call]
            self.paper = None


def write_pack(
    segments: Sequence[SegmentShapes], file: IO[bytes], progress: Callable[[float], None]
) -> int:
    """Returns the number of pages."""
    with PdfPages(file, metadata={"Title": _("Field pack"), "Creator": "surveyops"}) as pdf:
        pack = Pack(pdf)
        for done, shapes in enumerate(segments):
            progress(done / len(segments))
            pack.add(shapes)
        pack.end_page()
    if missing := sorted(pack.lettering.missing):
        with in_english():
            message = _(
                "No font on the server has these letters, which are printed as %(mark)s: "
                "%(letters)s. Install a font for their script, as the manual's page on maps says."
            )
        warn(message % {"mark": UNKNOWN, "letters": some(missing, " ")})
    return pack.pages
