import { createContext } from "preact";
import { useContext } from "preact/hooks";
import type { Say } from "../../words.ts";
import type { StorageWarning } from "../keeping/browser.ts";
import type { Device } from "../keeping/device.ts";
import type { Field } from "../keeping/field.ts";
import type { Work } from "../rules/state.ts";
import type { FieldSay } from "../words.ts";
import type { Offline } from "./offline.ts";

/** What every screen has, locked or not. */
export interface Frame {
  readonly device: Device;
  readonly say: FieldSay;
  /** The words of the screens that fill a form. */
  readonly sayInForm: Say;
  readonly offline: Offline;
  readonly chooseLanguage: (code: string) => void;
}

/** What a screen has once the device is unlocked. It is drawn again whenever any of it changes. */
export interface Unlocked {
  readonly field: Field;
  /** Null until the first sync. No route but `sync` is shown then. */
  readonly work: Work | null;
  readonly warnings: readonly StorageWarning[];
}

export const FrameContext = createContext(null as unknown as Frame);
export const UnlockedContext = createContext(null as unknown as Unlocked);

export const useFrame = () => useContext(FrameContext);
export const useUnlocked = () => useContext(UnlockedContext);
