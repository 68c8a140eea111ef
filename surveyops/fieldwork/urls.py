from django.urls import path

from surveyops.fieldwork import uploads
from surveyops.fieldwork.views import (
    cases,
    listing,
    locations,
    many_locations,
    persons,
    quality,
    release,
    visits,
    worklist,
)
from surveyops.imports.views import import_page

urlpatterns = [
    path("locations/", locations.locations, name="locations"),
    path("dwellings/draw/", many_locations.draw, name="draw_in_many"),
    path("dwellings/release/", many_locations.release, name="release_in_many"),
    path("locations/<location>/", locations.location, name="location"),
    path("locations/<location>/draw/", locations.draw_dwellings, name="draw_dwellings"),
    path("locations/<location>/release/<group>/", release.group, name="release_group"),
    path("segments/<segment>/", listing.segment, name="segment"),
    path("segments/<segment>/<int:serial>/", listing.listed_dwelling, name="listed_dwelling"),
    path("segments/<segment>/complete/", listing.complete_listing, name="complete_listing"),
    path("segments/<segment>/import/", import_page(uploads.SheetImport), name="import_listing"),
    path("locations/<location>/counts/", locations.quick_counts, name="quick_counts"),
    path("locations/<location>/close/", locations.close_out, name="close_out"),
    path("locations/<location>/yield/", release.yields, name="yield"),
    path("locations/<location>/deselect/", release.deselect, name="deselect"),
    path("locations/<location>/thin/", release.thin, name="thin"),
    path("locations/<location>/recontacts/", quality.recontacts, name="recontacts"),
    path("cases/<case>/recontact/", quality.recontact, name="recontact"),
    path("cases/<case>/contact/", visits.contact, name="contact"),
    path("cases/<case>/review/", cases.review, name="review"),
    path("outcomes/import/", import_page(uploads.OutcomesImport), name="import_outcomes"),
    path("screeners/import/", import_page(uploads.ScreenersImport), name="import_screeners"),
    path("listings/import/", import_page(uploads.ListingsImport), name="import_listings"),
    path("cases/", worklist.cases, name="cases"),
    path("cases/<case>/", cases.case, name="case"),
    path("cases/<case>/roster/", cases.roster, name="roster"),
    path("cases/<case>/confirm/", cases.confirm_roster, name="confirm_roster"),
    path("cases/<case>/missed/", cases.missed_dwelling, name="missed_dwelling"),
    path("cases/<case>/missed/none/", cases.withdraw_missed, name="withdraw_missed"),
    path("persons/<person>/contacts/new/", visits.person_contact, name="person_contact"),
    path("persons/<person>/", persons.person, name="person"),
    path("persons/<person>/<stage>/", persons.outcome, name="outcome"),
]
