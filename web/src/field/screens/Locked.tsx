import type { Standing } from "../keeping/device.ts";
import type { Field } from "../keeping/field.ts";
import { useFrame } from "./context.ts";
import { LanguageChoice } from "./LanguageChoice.tsx";
import { Alert, Form, Input, SaveAsFile, Title } from "./parts.tsx";
import { href, useRoute } from "./router.ts";
import { LogIn, SetUp } from "./SetUp.tsx";

/** All that shows while nothing can be read. */
export function Locked({ standing, onOpen }: { standing: Standing; onOpen: (x: Field) => void }) {
  const { device, say } = useFrame();
  const [route, code = ""] = useRoute();
  const { state, unsent } = standing;
  if (route === "log-in" || route === "set-up" || state === "new") {
    return (
      <main>
        {route === "log-in" ? <LogIn /> : <SetUp {...{ code, onOpen }} />}
        {state !== "new" && (
          <>
            <p>{say("setUpAgain")}</p>
            <a class="button" href={href("")}>
              {say("back")}
            </a>
          </>
        )}
        <LanguageChoice />
      </main>
    );
  }
  const unlock = async (typed: (name: string) => string) =>
    onOpen(await device.unlock(typed("passcode")));
  return (
    <main>
      <Title>{say(state === "revoked" ? "revokedTitle" : "lockedTitle")}</Title>
      {state === "revoked" ? (
        <p>{say(unsent.all ? "revokedWithWork" : "revokedText")}</p>
      ) : (
        <Form action={say("unlock")} onSend={unlock}>
          <Input name="passcode" label={say("passcode")} isSecret />
        </Form>
      )}
      <Alert tone="warn">{unsent.all > 0 && say("unsentCount", { count: unsent.all })}</Alert>
      <a class="button" href={href("set-up")}>
        {say(state === "revoked" ? "setUp" : "forgotPasscode")}
      </a>
      {unsent.all > 0 && <SaveAsFile />}
      <LanguageChoice />
    </main>
  );
}
