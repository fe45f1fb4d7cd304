import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { NTLM_ERROR_CODES } from "../../lib/ntlm/errors.ts";
import { decodeToken, formatFields } from "../../server/cli/decode.ts";
import { docExamples, runExample } from "../support/doc-examples.ts";

const PAGE = "docs/ntlm.md";

test.each(docExamples(PAGE))("the example under $heading prints what its comment says", async ({ code }) => {
  expect(await runExample(code)).toBe(`${code.match(/console\.log.* \/\/ (.+)/)[1]}\n`);
});

test("the decoded token is shown as the command prints it", () => {
  const [command, ...output] = docExamples(PAGE, ["console"])[0].code.trimEnd().split("\n");
  expect(formatFields(decodeToken(command.replace("$ postern decode", "")))).toBe(output.join("\n"));
});

test("every error code is explained", () => {
  const text = readFileSync(PAGE, "utf8");
  expect(NTLM_ERROR_CODES.filter((code) => !text.includes(`\`${code}\``))).toEqual([]);
});
