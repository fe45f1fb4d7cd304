import fc from "fast-check";
import { expect, test } from "vitest";
import { decodeBase64 } from "../lib/bytes.ts";

const BASE64 = /^(?:[A-Za-z0-9+/]{4})*(?:[A-Za-z0-9+/]{2}(?:==)?|[A-Za-z0-9+/]{3}=?)?$/;

test("base64 is read, padded or not, and nothing else is", () => {
  const unit = fc.constantFrom(..."AZaz09+/AZaz09+/AZaz09+/===-_ \t\n\f\r\v\0éŁ");
  const reads = (text) => {
    const bytes = decodeBase64(text);
    expect(bytes && Buffer.from(bytes)).toEqual(BASE64.test(text) ? Buffer.from(text, "base64") : null);
  };
  fc.assert(fc.property(fc.string({ unit, maxLength: 9 }), reads), { seed: 1, numRuns: 20_000 });
});
