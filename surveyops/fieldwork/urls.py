from django.urls import path

from surveyops.fieldwork.views import cases, listing, locations

urlpatterns = [
    path("locations/", locations.locations, name="locations"),
    path("locations/<location>/", locations.location, name="location"),
    path("locations/<location>/draw/", locations.draw_dwellings, name="draw_dwellings"),
    path("locations/<location>/release/<group>/", locations.release, name="release_group"),
    path("segments/<segment>/", listing.segment, name="segment"),
    path("segments/<segment>/<int:serial>/", listing.listed_dwelling, name="listed_dwelling"),
    path("segments/<segment>/complete/", listing.complete_listing, name="complete_listing"),
    path("cases/", cases.cases, name="cases"),
    path("cases/<case>/", cases.case, name="case"),
    path("cases/<case>/roster/", cases.roster, name="roster"),
    path("cases/<case>/confirm/", cases.confirm_roster, name="confirm_roster"),
    path("cases/<case>/missed/", cases.missed_dwelling, name="missed_dwelling"),
    path("persons/<person>/", cases.person, name="person"),
    path("persons/<person>/<stage>/", cases.outcome, name="outcome"),
]
