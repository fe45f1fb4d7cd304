import assert from "node:assert/strict";
import fc from "fast-check";
import { equalBytes } from "../../lib/bytes.ts";
import { encodeBlob, parseBlob } from "../../lib/srd/blobs.ts";
import { describeSrdToken } from "../../lib/srd/describe.ts";
import { SrdServer } from "../../lib/srd/index.ts";
import { cheapRandom, exchange, LOGON } from "../srd/exchange.ts";
import { fuzz, mutatedBytes, mutatedText, onlyCodedErrors } from "../support/fuzz.ts";

const options = { random: cheapRandom };
const messages = [];
exchange({ client: options, server: options, sent: messages });

const blobs = [
  LOGON,
  { type: "Basic", username: "zoë", password: "a:密" },
  { type: "Change", username: "u", oldPassword: "old", newPassword: "🔑", logon: true },
  { type: "Vendor", name: "Token", data: Uint8Array.of(1, 2, 3) },
].map((blob) => encodeBlob(blob, cheapRandom));

const server = new SrdServer(options);
server.offer(messages[0]);
const beforeAccept = server.save();
server.confirm(messages[2]);
const beforeDelegate = server.save();

fuzz(
  "an SRD message is read or refused",
  fc.oneof(mutatedBytes(messages), fc.uint8Array()),
  describeSrdToken,
);

fuzz("an SRD blob that is read can be written and read again", mutatedBytes(blobs), (bytes) => {
  const blob = parseBlob(bytes);
  assert.deepEqual(
    onlyCodedErrors(() => parseBlob(encodeBlob(blob, cheapRandom))),
    blob,
  );
});

const alteration = fc.oneof(
  ...messages.map((message, at) => fc.tuple(fc.constant(at), mutatedBytes([message]))),
);

fuzz(
  "an altered SRD exchange never completes, and no Delegate follows the change",
  alteration,
  ([target, bytes]) => {
    const sent = [];
    const alter = (token, index) => (index === target ? bytes : token);
    const blob = onlyCodedErrors(() => exchange({ client: options, server: options, alter, sent }));
    if (equalBytes(bytes, messages[target])) return assert.deepEqual(blob, LOGON);
    assert.equal(blob, undefined);
    assert(target === 4 || sent.length < 5);
  },
);

fuzz(
  "a damaged saved exchange is refused or carries on",
  mutatedText([beforeAccept, beforeDelegate]),
  (saved) => {
    const resumed = SrdServer.resume(saved, options);
    if (saved.includes('"Accept"')) resumed.confirm(messages[2]);
    else resumed.open(messages[4]);
  },
);
