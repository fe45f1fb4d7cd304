import { readFileSync } from "node:fs";
import { afterAll, expect, test } from "vitest";
import { BEEP_ERROR_CODES } from "../../lib/beep/errors.ts";
import { SACRED_ERROR_CODES } from "../../lib/sacred/errors.ts";
import { POSTERN_NAMESPACE } from "../../lib/sacred/names.ts";
import { POSTERN_KEYRING_OID } from "../../lib/sacred/pkcs15.ts";
import { createCertificates } from "../support/certificates.ts";
import { docExamples, runExample } from "../support/doc-examples.ts";
import { listenOnTcp, listenOnWebSocket } from "./listeners.ts";

const page = readFileSync(new URL("../../docs/sacred.md", import.meta.url), "utf8");
const certificates = createCertificates();
afterAll(certificates.remove);

test.each(docExamples("docs/sacred.md"))(
  "an example under $heading prints what it says",
  async ({ code }) => {
    const env = {
      SACRED_URL: await listenOnWebSocket(),
      SACRED_PORT: `${await listenOnTcp(certificates)}`,
      SACRED_CA: certificates.ca,
    };
    expect((await runExample(code, env)).trim()).toBe(/\/\/ (.+)\n$/.exec(code)[1]);
  },
);

test("the page has each error code and our identifiers", () => {
  const codes = [...page.matchAll(/^\| `((?:beep|sacred)-[\w-]+)`/gm)].map(([, code]) => code);
  expect(codes).toEqual([...BEEP_ERROR_CODES, ...SACRED_ERROR_CODES]);
  expect(page).toContain(POSTERN_NAMESPACE);
  expect(page).toContain(POSTERN_KEYRING_OID);
});
