"""What a segment's map says, by the names in web/src/field/map-words.ts."""

from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy

from surveyops.fieldwork.maps import STATES

MAP_WORDS = {
    **{f"map{state.title()}": label for state, label in STATES.items()},
    "mapAddCentre": _("Add the map's centre"),
    "mapAddHere": _("Add where I am"),
    "mapBackgroundFailed": _("The background could not be shown."),
    "mapBackgroundMissing": _(
        "The background is not on this device. It comes with a sync, if there is room."
    ),
    "mapBoundary": _("Boundary"),
    "mapCanvas": _("Map of {code}. Move it with the arrow keys, and zoom with plus and minus."),
    "mapCorners": _("Corners: {count}"),
    "mapDrawnPart": _("Part {part}: in the sample"),
    "mapEmpty": _("This segment has no boundary, and none of these dwellings has a position."),
    "mapInside": _("You are inside the segment."),
    "mapInsidePart": _("You are inside part {part}."),
    "mapLate": _("Marked or changed after the draw: part {parts}."),
    "mapLocate": _("Show where I am"),
    "mapLocating": _("Looking for your position…"),
    "mapMark": _("Mark the parts of a split"),
    "mapMarkCrosses": _(
        "Not saved: the part's sides cross each other. Remove the last corners, and go around the "
        "part in one direction."
    ),
    "mapMarkHelp": _(
        "Tap each corner of the part in turn, or tap once in its middle. Mark every part before "
        "one is drawn."
    ),
    "mapMarkSave": _("Save this part"),
    "mapMarkSaved": _("Part {part} is saved."),
    "mapNavigate": _("Open in the navigation app"),
    "mapNear": _("You are too near the boundary to tell which side you are on."),
    "mapNearPart": _("You are too near the edge of part {part} to tell which side you are on."),
    "mapNeighbour": _("Outside the segment"),
    "mapNoBoundary": _("This segment has no boundary on the map."),
    "mapNoPosition": _("Your position cannot be found. Turn on location, and allow it here."),
    "mapNorth": pgettext_lazy("north, on a map", "N"),
    "mapOutside": _("You are about {metres} m outside the segment."),
    "mapOutsidePart": _("You are about {metres} m outside part {part}, which is the one sampled."),
    "mapPart": _("Part {part}"),
    "mapShow": _("Show on the map"),
    "mapTitle": _("Map of {code}"),
    "mapUndo": _("Remove the last corner"),
    "mapUnplaced": _("Not shown, for lack of a position: {count}."),
    "mapWhichPart": _("Part to mark"),
    "mapWhole": _("Whole segment"),
    "mapWithin": _("GPS accuracy: {metres} m."),
    "mapZoomIn": _("Zoom in"),
    "mapZoomOut": _("Zoom out"),
}
