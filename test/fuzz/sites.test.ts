import assert from "node:assert";
import fc from "fast-check";
import { addressOf, covers, formatSite, parseSite } from "../../lib/sites/site.ts";
import { fuzz } from "../support/fuzz.ts";

const PIECES =
  "https:// http:// ftp:// *. * . .. / // \\ : :8080 :443 :0 @ ? # [::1] [ ] % %2e %2f %00 ; corp example wiki 127.0.0.1 0x7f ü ß 。 xn-- A - _ | ^";
const entry = fc
  .array(fc.constantFrom(...PIECES.split(" "), " ", "\t", "\ud800", "corp.example"), { maxLength: 9 })
  .map((pieces) => pieces.join(""));

fuzz("a site entry is refused, or reads back as itself and covers only its own host", entry, (text) => {
  const site = parseSite(text);
  const written = formatSite(site);
  // A refusal here would be one of our coded errors, which the fuzzer lets pass.
  assert.doesNotThrow(() => assert.deepEqual(parseSite(written), site));
  const address = addressOf(written.replace("*.", "sub."));
  assert.ok(covers(site, address));
  assert.ok(!covers(site, { ...address, host: `${address.host}.elsewhere.invalid` }));
  assert.ok(!covers(site, { ...address, host: `not${site.host}` }));
});
