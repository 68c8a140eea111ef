import { inPage } from "../language.ts";
import { useFrame } from "./context.ts";

let addresses: Record<string, string> | undefined;

/** The link to a screen's part of the manual. Its table is in surveyops/manual/links.py. */
export function Help({ screen }: { screen: string }) {
  const { say } = useFrame();
  addresses ??= inPage("help") as Record<string, string>;
  const address = addresses[Object.hasOwn(addresses, screen) ? screen : ""];
  return (
    <footer class="help">
      <a href={address} target="_blank" rel="noopener" hreflang="en">
        {say("help")}
      </a>
    </footer>
  );
}
