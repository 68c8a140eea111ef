"""What a supervisor's device says, by the codes in web/src/field/rules/refusals.ts."""

from django.utils.translation import gettext_lazy as _

SEGMENT_WORDS = {
    "address_is_listed": _("The address of {code} comes from the listing, and cannot change here."),
    "already_drawn": _("The dwellings of {code} are already drawn."),
    "already_split": _("{code} is already split, and part {part} was drawn."),
    "count_fixed": _("A draw has used the count of {code}, so the count cannot change."),
    "count_missing": _("First count the dwellings in {code}."),
    "door_was_reached": _("Work is recorded at {code}, past dwelling {found}. Check the number."),
    "doors_at_next_sync": _(
        "This device cannot draw any more doors here. The server adds them at the next sync. "
        "Until then, go on with the doors that are open."
    ),
    "dwelling_removed": _("Dwelling {serial} is no longer in the listing."),
    "empty_part": _(
        "A part with a count of 0 could never be drawn. Join it to the part beside it."
    ),
    "far_from_expected": _(
        "Dwellings found: {found}. Expected: about {expected}. Check the boundary."
    ),
    "invalid_count": _("A count is a whole number from {least} to {most}."),
    "invalid_line": _("A line is a whole number, from 1 up."),
    "invalid_parts": _("Give the counts of 2 to {most} parts."),
    "invalid_range": _("'{part}' is not a range from low to high, such as 1-12 or 2A-2D."),
    "line_repeated": _("Line {line} has the same address as line {first}."),
    "list_only_part": _("This segment is split. List only part {part} of {parts}."),
    "listing_begun": _("The listing of {code} has begun, so it can no longer be split."),
    "listing_complete": _("The listing of {code} is complete. Reopen it to change it."),
    "listing_full": _("A listing can have up to {most} dwellings."),
    "listing_incomplete": _("First complete the listing of {code}."),
    "no_walk": _("{code} has no doors that were drawn from a count."),
    "not_counted": _("{code} is listed by address, so it needs no count."),
    "not_on_the_spot": _("In this study, dwellings are drawn on the website. Sync, then use it."),
    "same_count": _("The count is already {count}."),
    "segment_closed": _("{code} can no longer be changed on this device."),
    "segment_counted": _("{code} has a count in place of a listing. Withdraw the count first."),
    "too_many_units": _("Add at most {most} apartments at a time."),
    "walk_reason_needed": _("Say why the number differs from the count."),
}
