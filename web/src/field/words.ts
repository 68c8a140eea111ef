import { speaker } from "../words.ts";
import type { CaseWord } from "./case-words.ts";
import type { MapWord } from "./map-words.ts";
import type { RefusalCode } from "./rules/refusals.ts";
import type { SegmentWord } from "./segment-words.ts";

/** The names of all that the app says. The words are in surveyops/field/words.py. */
export type FieldWord =
  | CaseWord
  | MapWord
  | SegmentWord
  | "addressBuilding"
  | "addressDescription"
  | "addressNumber"
  | "addressStreet"
  | "addressUnit"
  | "allSent"
  | "back"
  | "cannotRun"
  | "cannotStore"
  | "cases"
  | "chooseStudy"
  | "closeOtherTabs"
  | "code"
  | "codeHint"
  | "codeInstead"
  | "dismiss"
  | "draftsCount"
  | "fileSaved"
  | "filesWaiting"
  | "forgotPasscode"
  | "groupQuarters"
  | "held"
  | "heldCount"
  | "heldText"
  | "help"
  | "installFirst"
  | "keyLost"
  | "lastSync"
  | "lock"
  | "lockedTitle"
  | "logIn"
  | "logInInstead"
  | "logOut"
  | "logOutAsk"
  | "nearlyFull"
  | "needsALook"
  | "needsHttps"
  | "newPasscode"
  | "noCases"
  | "noConnection"
  | "noSyncYet"
  | "notLasting"
  | "notOurServer"
  | "notSynced"
  | "nothingWaiting"
  | "offlineNotReady"
  | "offlineReady"
  | "oldBrowser"
  | "passcode"
  | "passcodeAgain"
  | "passcodeHint"
  | "passcodesDiffer"
  | "password"
  | "refused"
  | "refusedText"
  | "revokedText"
  | "revokedTitle"
  | "revokedWithWork"
  | "saveAsFile"
  | "screenFailed"
  | "secondFactor"
  | "sent"
  | "serverFailed"
  | "serverSaid"
  | "setAside"
  | "setUp"
  | "positionsRecorded"
  | "setUpAgain"
  | "setUpTitle"
  | "stillUnsent"
  | "sync"
  | "syncNow"
  | "syncing"
  | "thisDevice"
  | "unknownDevice"
  | "unfinishedCount"
  | "unlock"
  | "unsentCount"
  | "upgrade"
  | "username"
  | "waiting"
  | "waitingCount"
  | "weakPasscode"
  | "wrongClock"
  | "wrongPasscode";

export interface Wording {
  readonly words: Record<FieldWord, string>;
  readonly kinds: Record<string, string>;
  readonly refusals: Record<RefusalCode, string>;
}

export const fieldSpeaker = ({ words, kinds, refusals }: Wording) =>
  Object.assign(speaker(words), {
    /** What a kind of submission is called. */
    kind: (name: string) => kinds[name] ?? name,
    refusal: speaker(refusals),
  });

export type FieldSay = ReturnType<typeof fieldSpeaker>;
