import fc from "fast-check";
import { parseXml } from "../../lib/beep/xml-parser.ts";
import { perform } from "../../lib/sacred/operations.ts";
import { parseToken } from "../../lib/sacred/pkcs15.ts";
import { parseRequest } from "../../lib/sacred/requests.ts";
import { parseDownloadResponse, parseInfoResponse } from "../../lib/sacred/responses.ts";
import { fixture, INVALID, TOKEN, VALID } from "../sacred/fixtures.ts";
import { fuzz, mutatedBytes, onlyCodedErrors } from "../support/fuzz.ts";

const SAMPLES = [
  ...Object.values(VALID),
  ...Object.values(INVALID),
  `${fixture("samples/undeclared-extension.xml")}`,
].map((xml) => xml.replace(TOKEN.tokenBase64, "AQIDBA=="));
const LINES = SAMPLES.flatMap((xml) => xml.split("\n")).filter((line) => /^ .*(<\/|\/>)/.test(line));

/** Most edits of bytes end at the XML parser. An edit of whole lines gets past it. */
function messages(samples) {
  const edit = fc.tuple(fc.nat(20), fc.nat(1), fc.constantFrom("", ...LINES));
  const rearranged = fc
    .tuple(fc.constantFrom(...samples), fc.array(edit, { maxLength: 2 }))
    .map(([xml, edits]) => {
      const lines = xml.trim().split("\n");
      for (const [at, removed, added] of edits)
        lines.splice(1 + (at % Math.max(lines.length - 2, 1)), removed, added);
      return Buffer.from(lines.join("\n"));
    });
  return fc.oneof(rearranged, mutatedBytes(samples.map((xml) => Buffer.from(xml))));
}

fuzz("a SACRED request", messages(SAMPLES.filter((xml) => xml.includes("Request"))), async (bytes) => {
  const stored = [];
  const account = {
    modify() {},
    remove() {},
    delete() {},
    upload: ({ selector, body }) => stored.push({ selector, body, lastModified: 1 }),
    download: () => stored,
  };
  const standing = { backend: { createAccount() {} }, realm: "sacred.example.org", secure: true, account };
  await perform(parseRequest(parseXml(bytes)), standing);
  if (stored.length === 0) return;
  const response = await perform({ operation: "download", selector: null, processInfo: [] }, standing);
  const [credential] = onlyCodedErrors(() => parseDownloadResponse(parseXml(Buffer.from(response)))) ?? [];
  if (credential?.selector !== stored[0].selector) throw new Error("An accepted upload cannot be downloaded");
});

fuzz("a SACRED response", messages(SAMPLES.filter((xml) => xml.includes("Response"))), (bytes) => {
  const message = parseXml(bytes);
  return message.local === "InfoResponse" ? parseInfoResponse(message) : parseDownloadResponse(message);
});

const key = Buffer.from(TOKEN.kekHex, "hex");

fuzz("a PKCS #15 token", mutatedBytes([new Uint8Array(fixture("pkcs15/token.der"))]), (bytes) =>
  parseToken(bytes).open(key),
);
