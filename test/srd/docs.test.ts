import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { SRD_ERROR_CODES } from "../../lib/srd/errors.ts";
import { docExamples, runExample } from "../support/doc-examples.ts";

test.each(docExamples("docs/srd.md"))("the example under $heading prints what it says", async ({ code }) => {
  expect((await runExample(code)).trim()).toBe(/\/\/ (.+)\n$/.exec(code)[1]);
});

test("the page explains each error code", () => {
  const page = readFileSync(new URL("../../docs/srd.md", import.meta.url), "utf8");
  expect([...page.matchAll(/^\| `(srd-[\w-]+)`/gm)].map(([, code]) => code)).toEqual(SRD_ERROR_CODES);
});
