/** The field app. Its words come from surveyops/field/views/shell.py. */

import "../field/screens/field.css";
import "../field/screens/form.css";
import { render } from "preact";
import { useState } from "preact/hooks";
import { isSupported, surroundings } from "../field/keeping/browser.ts";
import { Device } from "../field/keeping/device.ts";
import { speak } from "../field/language.ts";
import { App } from "../field/screens/App.tsx";
import { FrameContext } from "../field/screens/context.ts";
import { Offline } from "../field/screens/offline.ts";
import { fieldSpeaker } from "../field/words.ts";
import { speaker, type Word } from "../words.ts";

function speakers(choice?: string) {
  const language = speak(choice);
  return { say: fieldSpeaker(language), sayInForm: speaker<Word>(language.runnerWords) };
}

const first = speakers();

function Frame({ device, offline }: { device: Device; offline: Offline }) {
  const [words, setWords] = useState(first);
  const chooseLanguage = (code: string) => setWords(speakers(code));
  return (
    <FrameContext.Provider value={{ device, offline, chooseLanguage, ...words }}>
      <App />
    </FrameContext.Provider>
  );
}

async function page() {
  const device = isSupported() && (await Device.open(surroundings).catch(() => null));
  if (!device) {
    return (
      <main>
        <h1>{first.say("cannotRun")}</h1>
        <p>{first.say(isSecureContext ? "oldBrowser" : "needsHttps")}</p>
      </main>
    );
  }
  const offline = new Offline();
  void offline.start();
  return <Frame {...{ device, offline }} />;
}

const holder = document.getElementById("app");
if (holder) {
  const shown = await page();
  holder.replaceChildren();
  render(shown, holder);
}
