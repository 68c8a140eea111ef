import assert from "node:assert/strict";
import { test } from "node:test";
import { languageFor } from "../src/form/languages.ts";

test("a form's language is found by its code or by its name", () => {
  const names = ["English (en)", "Português (pt-PT)", "Brasileiro (pt-BR)", "Francais", "Arabic"];
  assert.equal(languageFor("pt-br", names), "Brasileiro (pt-BR)");
  assert.equal(languageFor("pt", names), "Português (pt-PT)");
  assert.equal(languageFor("fr", names), "Francais");
  assert.equal(languageFor("ar", names), "Arabic");
  assert.equal(languageFor("es", [...names, "Estonian (et)"]), undefined);
});
