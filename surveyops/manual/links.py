"""Where **Help** leads from each page. `name.html#heading` is that heading in docs/name.md."""

from django.urls import ResolverMatch, reverse

# For a page that has no line below, by the package of its view.
PARTS = {
    "designer": "administrator.html#design",
    "erasure": "security.html#erasing-personal-details",
    "field": "field-app.html",
    "fieldwork": "supervisor.html",
    "frames": "administrator.html#from-areas",
    "imports": "files.html#uploads",
    "jobs": "deployment.html#when-something-fails",
    "lifecycle": "administrator.html#study-settings",
    "log": "security.html#the-audit-log",
    "maps": "maps.html",
    "methods_report": "methods-report.html",
    "monitoring": "supervisor.html#quality-and-close-out",
    "office": "office.html",
    "overview": "guide.html#finding-your-way",
    "own_samples": "administrator.html#a-sample-drawn-elsewhere",
    "planning": "administrator.html#design",
    "practice": "tutorial.html",
    "quality": "quality.html",
    "questionnaires": "questionnaires.html",
    "registers": "administrator.html#frame-and-selection",
    "rehearsal": "administrator.html#rehearsal",
    "releases": "administrator.html#data-releases",
    "selection": "administrator.html#frame-and-selection",
    "staff": "security.html#accounts",
    "weights": "administrator.html#weights",
}
# A place in the manual, and the names of the routes that lead to it.
PLACES = {
    "index.html": "home",
    "overview.html": "study",
    "administrator.html#start-a-study": "new_study",
    "administrator.html#amend-the-design-during-fieldwork": "design_versions",
    "administrator.html#undo-the-draws": "undo_draws forget_locations",
    "administrator.html#strata-and-allocation": "strata",
    "administrator.html#from-a-list-of-addresses": "state_rate import_updates",
    "administrator.html#a-sample-drawn-elsewhere": "import_sample",
    "administrator.html#a-follow-up-study": "follow_respondents",
    "administrator.html#follow-up-of-nonrespondents": "follow_up",
    "administrator.html#keeping-the-record": "verify",
    "administrator.html#study-settings": "time_zone",
    "analyst.html": "releases release_page",
    "analyst.html#in-the-browser": "estimates latest_estimates",
    "api.html#tokens": "tokens",
    "field-app.html#setting-up-a-phone": "field_setup",
    "field-app.html#with-no-connection-at-all": "field_upload",
    "field-app.html#what-the-office-knows": "devices",
    "field-app.html#calling-cases-back": "call_back",
    "files.html#frames-of-areas": "import_frame import_neighbours",
    "files.html#lists": "import_list",
    "files.html#domains": "upload_targets",
    "files.html#fieldwork": "import_listing import_listings import_counts import_outcomes",
    "languages.html#translate-a-studys-labels": "translations edit_translation",
    "maps.html#upload-boundaries": "import_boundaries",
    "maps.html#the-sample-on-a-map": "sample_map",
    "maps.html#a-segments-map": "segment_map",
    "maps.html#a-background": "map_background",
    "methods.html#planning": "calculators",
    "methods.html#lost-and-unstarted-locations": "lost_locations",
    "nonresponse.html#in-a-study": "nonresponse",
    "office.html": "office",
    "quality.html#the-review-queue": "review_queue review_case",
    "quality.html#made-up-work": "void_case voided_work",
    "quality.html#field-check-tables": "interviewer_checks",
    "questionnaires.html#add-a-form": "forms add_form",
    "questionnaires.html#versions": "add_form_version form_version",
    "questionnaires.html#personal-answers": "mark_personal",
    "questionnaires.html#in-the-browser": "fill_form preview_form",
    "questionnaires.html#your-own-server": "own_server import_answers",
    "questionnaires.html#review": "interviews answers",
    "questionnaires.html#export-the-answers": "export_answers",
    "questionnaires.html#odk-collect": "collect",
    "recipe.html#stages": "recipe add_stage remove_stage",
    "recipe.html#steps": "add_step edit_step remove_step",
    "recipe.html#control-totals": "controls",
    "recipe.html#imputation": "imputation",
    "security.html#logging-in": "login forgotten reset",
    "security.html#two-factor-login": "login_code two_factor",
    "steering.html#in-a-study": "steering",
    "study-file.html": "edit_study_file",
    "study-file.html#fieldwork": "field_rules",
    "supervisor.html#listing": "segment listed_dwelling quick_counts",
    "supervisor.html#a-segment-that-is-too-large": "split_segment",
    "supervisor.html#a-location-that-cannot-be-visited": "lose_location",
    "supervisor.html#no-listing": "doors door_address",
    "supervisor.html#going-on-until-the-take-is-complete": "door_rates",
    "supervisor.html#releasing-cases": (
        "location draw_in_many release_in_many release_group yield deselect thin"
    ),
    "supervisor.html#assignment": "cases",
    "supervisor.html#mailings": "mailings",
    "supervisor.html#screening": "case roster confirm_roster contact person person_contact outcome",
    "supervisor.html#missed-dwellings": "missed_dwelling change_missed withdraw_missed",
    "supervisor.html#screeners-from-a-sheet": "import_screeners",
    "supervisor.html#held-work": "held submission",
    "supervisor.html#quality-and-close-out": "close_out recontacts recontact review",
    "tables.html#in-a-study": "table_plans table_plan tables new_table_indicator table_indicator",
    "tables.html#the-plan": "table_plan_text",
    "office.html#a-screener": "admin:fieldwork_dwellingunit_change",
    "security.html#accounts": "admin:accounts_user_changelist admin:accounts_user_change",
}
# The field app's screens, by their names in web/src/field/screens/routes.ts, and its lock.
SCREENS = {
    "": "field-app.html#an-interviewers-day",
    "attempt": "field-app.html#an-interviewers-day",
    "case": "field-app.html#an-interviewers-day",
    "correct": "field-app.html#an-interviewers-day",
    "fill": "field-app.html#an-interviewers-day",
    "missed": "field-app.html#an-interviewers-day",
    "outcome": "field-app.html#an-interviewers-day",
    "roster": "field-app.html#an-interviewers-day",
    "segments": "field-app.html#a-supervisors-day",
    "segment": "field-app.html#a-supervisors-day",
    "list": "field-app.html#a-supervisors-day",
    "line": "field-app.html#a-supervisors-day",
    "split": "field-app.html#a-supervisors-day",
    "draw": "field-app.html#a-supervisors-day",
    "door": "field-app.html#a-casper-walk",
    "walk": "field-app.html#a-casper-walk",
    "sync": "field-app.html#syncing",
    "locked": "field-app.html#setting-up-a-phone",
    "map": "maps.html#a-segments-map",
}

ROUTES = {route: place for place, routes in PLACES.items() for route in routes.split()}


def place_of(match: ResolverMatch) -> str | None:
    if match.view_name in ROUTES:
        return ROUTES[match.view_name]
    if match.namespace == "admin":
        return PARTS["office"]
    return PARTS.get(match.func.__module__.removeprefix("surveyops.").partition(".")[0])


def help_address(match: ResolverMatch | None) -> str:
    """The manual's first page, where the request matched no route."""
    place = place_of(match) if match else None
    return reverse("manual") + (place or "")


def screen_addresses() -> dict[str, str]:
    return {screen: reverse("manual") + place for screen, place in SCREENS.items()}
