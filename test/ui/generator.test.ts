import { expect, test } from "vitest";
import { GENERATED_LENGTH, generatePassword } from "../../lib/ui/accounts/generator.ts";

const passwords = Array.from({ length: 1000 }, generatePassword);

test("a generated password has every class of character and no look-alike", () => {
  for (const password of passwords) {
    expect(password).toHaveLength(GENERATED_LENGTH);
    for (const wanted of [/[A-Z]/, /[a-z]/, /\d/, /[^A-Za-z\d]/]) expect(password).toMatch(wanted);
    expect(password).not.toMatch(/[O0Il1\s"'`$\\]/);
  }
});

test("passwords differ, and draw on 64 characters, which a byte picks from without bias", () => {
  expect(new Set(passwords).size).toBe(passwords.length);
  expect(new Set(passwords.join("")).size).toBe(64);
});
