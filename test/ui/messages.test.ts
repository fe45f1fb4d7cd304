import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { OUTCOMES } from "../../lib/auth/report.ts";

const ROOT = join(import.meta.dirname, "../..");
/** Sync turns these into its own codes before a page sees them. */
const WRAPPED = ["BEEP_ERROR_CODES", "SACRED_ERROR_CODES"];

const read = (path: string) => readFileSync(join(ROOT, path), "utf8");
const keyOf = (family: string, code: string) => `${family}_${code.replaceAll("-", "_")}`;
const placeholders = (text: string) => [...new Set(text.match(/\{\w+\}/g))].sort();

function messagesOf(language: string): Record<string, string> {
  const entries = Object.entries<{ message: string }>(
    JSON.parse(read(`public/_locales/${language}/messages.json`)),
  );
  return Object.fromEntries(entries.map(([key, { message }]) => [key, message]));
}

const sources = ["lib", "entrypoints"]
  .flatMap((folder) =>
    readdirSync(join(ROOT, folder), { recursive: true }).map((file) => `${folder}/${file}`),
  )
  .filter((path) => /\.tsx?$/.test(path));
const code = [...sources, "wxt.config.ts"].map(read).join("\n");
const english = messagesOf("en");

async function errorCodes(): Promise<string[]> {
  const codes: string[] = [];
  for (const path of sources) {
    for (const [, list] of read(path).matchAll(/export const (\w+_ERROR_CODES)/g)) {
      if (!WRAPPED.includes(list)) codes.push(...(await import(join(ROOT, path)))[list]);
    }
  }
  return codes;
}

describe.each(["en", "fr", "de"])("the messages in %s", (language) => {
  const messages = messagesOf(language);

  test("are the English ones, each once", () => {
    const written = [...read(`public/_locales/${language}/messages.json`).matchAll(/^ {2}"(\w+)":/gm)];
    expect(written.map(([, key]) => key).sort()).toEqual(Object.keys(english).sort());
    expect(messages.language).toBe(language);
  });

  test("quote the same values, and hold no dollar, which a browser would take for its own", () => {
    for (const [key, text] of Object.entries(messages)) {
      expect(text, key).toMatch(/^[^$]+$/);
      expect(placeholders(text), key).toEqual(placeholders(english[key]));
    }
  });

  test("describe the extension within the stores' 132 characters", () => {
    expect(messages.extension_description.length).toBeLessThanOrEqual(132);
  });
});

test.each(["fr", "de"])("no sentence was left in English in %s", (language) => {
  const same = Object.entries(messagesOf(language)).filter(([key, text]) => text === english[key]);
  expect(same.filter(([, text]) => text.split(" ").length > 3)).toEqual([]);
});

test("every error code has a message, and every such message a code", async () => {
  const wanted = (await errorCodes()).map((each) => keyOf("error", each));
  const present = Object.keys(english).filter((key) => key.startsWith("error_"));
  expect(present.sort()).toEqual(wanted.sort());
});

test("every outcome has a title and, unless all went well, a next step", () => {
  const failures = OUTCOMES.filter((outcome) => outcome !== "logged-in");
  const wanted = [
    ...OUTCOMES.map((each) => keyOf("outcome", each)),
    ...failures.map((each) => keyOf("advice", each)),
  ];
  const present = Object.keys(english).filter((key) => /^(outcome|advice)_/.test(key));
  expect(present.sort()).toEqual(wanted.sort());
});

test("every message is used", () => {
  const families = [...code.matchAll(/textOf\("(\w+)"/g)].map(([, family]) => family);
  const isNamed = (key: string) => code.includes(`"${key}"`) || code.includes(`__MSG_${key}__`);
  const isLookedUp = (key: string) => {
    const [family, ...words] = key.split("_");
    return families.includes(family) && new RegExp(`\\b${words.join("-")}\\b`).test(code);
  };
  const isUsed = (key: string) =>
    isNamed(key) || isNamed(key.replace(/_(one|other)$/, "")) || isLookedUp(key);
  expect(Object.keys(english).filter((key) => !isUsed(key))).toEqual([]);
});

test("every message that the code names exists", () => {
  const named = [...code.matchAll(/\bt\("(\w+)"|"(badge_\w+)"/g)].map(([, key, badge]) => key ?? badge);
  const counted = [...code.matchAll(/\bcounted\("(\w+)"/g)].flatMap(([, stem]) => [
    `${stem}_one`,
    `${stem}_other`,
  ]);
  expect([...named, ...counted].filter((key) => !(key in english))).toEqual([]);
});

test("the labels that people's scripts rely on keep their English names", () => {
  expect(english).toMatchObject({
    master_password: "Master password",
    confirm_master_password: "Confirm master password",
    create_vault: "Create vault",
    unlock: "Unlock",
    lock: "Lock",
    add_account: "Add account",
    site: "Site",
    username: "Username",
    password: "Password",
    save: "Save",
  });
});
