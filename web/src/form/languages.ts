/** Which of a form's languages is the user's. A form names them as it likes. */

const bare = (name: string) => name.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase().trim();

/** By its code, as in "Français (fr)", or else by its name in English or in itself. */
export function languageFor(code: string, names: readonly string[]): string | undefined {
  const base = code.split("-")[0] ?? code;
  const codeOf = (name: string) => bare(/\(([\w-]+)\)\s*$/.exec(name)?.[1] ?? name);
  const called = ["en", base].map((language) =>
    bare(new Intl.DisplayNames(language, { type: "language" }).of(base) ?? base),
  );
  return (
    names.find((name) => codeOf(name) === code) ??
    names.find((name) => codeOf(name).split(/[-_]/)[0] === base) ??
    names.find((name) => called.includes(bare(name.replace(/\(.*/, ""))))
  );
}
