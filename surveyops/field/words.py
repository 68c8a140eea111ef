"""All that the field app says, by the names in web/src/field/words.ts."""

from django.utils.translation import gettext_lazy as _

from surveyops.field.case_words import CASE_WORDS
from surveyops.field.segment_words import SEGMENT_SCREEN_WORDS
from surveyops.fieldwork.paradata import POSITIONS_RECORDED
from surveyops.maps.words import MAP_WORDS

WORDS = {
    **CASE_WORDS,
    **MAP_WORDS,
    **SEGMENT_SCREEN_WORDS,
    "addressBuilding": _("Building"),
    "addressDescription": _("Description"),
    "addressNumber": _("House number"),
    "addressStreet": _("Street"),
    "addressUnit": _("Apartment"),
    "allSent": _("All sent"),
    "back": _("Back"),
    "cannotRun": _("The field app cannot run here"),
    "cannotStore": _("The device could not save it. Free some space, and try again."),
    "cases": _("Cases"),
    "chooseStudy": _("Choose the study"),
    "closeOtherTabs": _("Close the app's other tabs first."),
    "code": _("Set-up code"),
    "codeHint": _("It is on the study's page 'Field app', under the QR code."),
    "codeInstead": _("Use a set-up code instead"),
    "dismiss": _("Take it off this list"),
    "draftsCount": _(
        "Begun and not finished: {count}. They are under Cases, and are sent once you finish them."
    ),
    "fileSaved": _(
        "{name} is in your downloads. Anyone on the team can upload it, on the page 'Field app'. "
        "The work stays here too."
    ),
    "filesWaiting": _("Still to send, as a photo or other file: {count}"),
    "forgotPasscode": _("I forgot my passcode"),
    "groupQuarters": _("Group quarters"),
    "held": _("Held"),
    "heldCount": _("Held: {count}"),
    "heldText": _("The server has these. They wait for a supervisor, or for earlier work."),
    "help": _("Help"),
    "installFirst": _(
        "On an iPhone, install the app first: choose Share, then Add to Home Screen. Open it from"
        " there and type the code. What you set up in Safari does not carry over."
    ),
    "keyLost": _(
        "The server has lost this device's key, so its unsent work cannot be sent. The work is"
        " still here, under the old passcode. Show it to your supervisor."
    ),
    "lastSync": _("Last sync: {time}"),
    "lock": _("Lock"),
    "lockedTitle": _("Locked"),
    "logIn": _("Log in"),
    "logInInstead": _("Log in instead"),
    "logOut": _("Log out"),
    "logOutAsk": _(
        "Log out? Your cases leave this device, and you will need a connection to set it up again."
    ),
    "nearlyFull": _(
        "The device is nearly full. Sync, and free some space, or new work may not be saved."
    ),
    "needsALook": _("Something needs a look"),
    "needsHttps": _(
        "This address is plain http. A browser stores and encrypts an app only at an https "
        "address. Ask your office for that address."
    ),
    "newPasscode": _("New passcode"),
    "noCases": _("You have no cases to work on. New ones come when you sync."),
    "noConnection": _("The server cannot be reached. Nothing is lost."),
    "noSyncYet": _("Your cases come with the first sync."),
    "notLasting": _(
        "The browser may clear this app's data if the device gets full. Install the app from the "
        "browser's menu, and sync often."
    ),
    "notOurServer": _(
        "Something else answered in place of the server. This network may want you to log in "
        "first. Nothing is lost."
    ),
    "notSynced": _("Not synced"),
    "nothingWaiting": _("The server has all your work."),
    "offlineNotReady": _("The app is not stored on this device yet. Stay connected until it is."),
    "offlineReady": _("The app opens with no connection."),
    "oldBrowser": _(
        "This browser cannot store the app. Leave private browsing, or use a newer Chrome or "
        "Safari."
    ),
    "passcode": _("Passcode"),
    "passcodeAgain": _("New passcode again"),
    "passcodeHint": _("At least {least} characters. It protects the data on this device."),
    "passcodesDiffer": _("The two passcodes differ."),
    "password": _("Password"),
    "refused": _("Not taken"),
    "refusedText": _(
        "The server did not take these. They stay here. Tell your supervisor, then choose 'Sync "
        "now'."
    ),
    "revokedText": _("The server has all your work, and the cases have left this device."),
    "revokedTitle": _("This device is revoked"),
    "revokedWithWork": _(
        "The cases have left this device. Some work could not be sent, and is kept. Set the "
        "device up again to reach it."
    ),
    "saveAsFile": _("Save as a file"),
    "screenFailed": _("This screen failed. Your saved work is safe. Sync, and try again."),
    "secondFactor": _("Code from your authenticator app"),
    "sent": _("Sent lately"),
    "serverFailed": _("The server did not take it. Nothing is lost. Try again later."),
    "serverSaid": _("The server says: {message}"),
    "setAside": _("Set aside by a supervisor"),
    "setUp": _("Set up"),
    "setUpAgain": _("Set it up for the same user and study, and the work on it is kept."),
    "setUpTitle": _("Set up this device"),
    "stillUnsent": _(
        "Some work is not sent, or not finished. Nothing was removed. "
        "Sync, and see 'Begun and not finished' under Cases."
    ),
    "sync": _("Sync"),
    "syncNow": _("Sync now"),
    "syncing": _("Syncing…"),
    "thisDevice": _("This device"),
    "unknownDevice": _(
        "The server does not know this device. Lock it, choose 'I forgot my passcode', and set it"
        " up again."
    ),
    "unfinishedCount": _("Unfinished: {count}"),
    "unlock": _("Unlock"),
    "unsentCount": _("Not sent yet: {count}"),
    "upgrade": _("Start the new version"),
    "username": _("Username"),
    "waiting": _("Waiting"),
    "positionsRecorded": POSITIONS_RECORDED,
    "waitingCount": _("Waiting: {count}"),
    "weakPasscode": _("That passcode is too short or too easy to guess."),
    "wrongClock": _(
        "This device's clock is wrong. The app uses the server's time. Sync right after you "
        "correct the clock."
    ),
    "wrongPasscode": _("That is not the passcode."),
}
