import { offered } from "../language.ts";
import { useFrame } from "./context.ts";

export function LanguageChoice() {
  const { sayInForm, chooseLanguage } = useFrame();
  return (
    <fieldset class="languages" aria-label={sayInForm("language")}>
      {Object.entries(offered()).map(([code, name]) => (
        <button
          key={code}
          type="button"
          lang={code}
          aria-pressed={code === document.documentElement.lang}
          onClick={() => chooseLanguage(code)}
        >
          {name}
        </button>
      ))}
    </fieldset>
  );
}
