import { deepStrictEqual } from "node:assert";
import fc from "fast-check";
import { parseJson } from "../../lib/vault/cipher.ts";
import { openCopy, readCopy } from "../../lib/vault/copy.ts";
import { encodeDocument, parseDocument } from "../../lib/vault/document-codec.ts";
import { unlockKeyring } from "../../lib/vault/keyring.ts";
import { parsePolicy } from "../../lib/vault/policy.ts";
import { fuzz, mutatedText } from "../support/fuzz.ts";
import { MASTER_PASSWORD } from "../support/master-password.ts";
// Provides Argon2id.
import "../support/memory-vault.ts";
import { fixture } from "../vault/support.ts";

const stored = JSON.parse(fixture("storage-v1.json")).vault;
const keyring = await unlockKeyring(stored.header, MASTER_PASSWORD);
const content = JSON.stringify(encodeDocument(openCopy(stored, keyring)));
const json = fc.jsonValue({ maxDepth: 2 });

fuzz("a sealed vault opens only unchanged", mutatedText([JSON.stringify(stored)]), (text) => {
  const copy = readCopy(text);
  if (copy && openCopy(copy, keyring)) deepStrictEqual(copy, stored);
});

fuzz(
  "content that is accepted survives a round trip",
  fc.oneof({ arbitrary: mutatedText([content]).map(parseJson), weight: 9 }, { arbitrary: json, weight: 1 }),
  (value) => {
    const document = parseDocument(value);
    deepStrictEqual(parseDocument(JSON.parse(JSON.stringify(encodeDocument(document)))), document);
  },
);

fuzz(
  "a policy key is never ignored",
  fc.tuple(
    fc.constantFrom(
      "syncServer",
      "allowedSites",
      "blockedSites",
      "allowedSchemes",
      "httpsOnly",
      "maxAutoLockMinutes",
    ),
    fc.oneof(json, fc.array(mutatedText(["*.corp.example", "ntlm"]), { maxLength: 2 })),
  ),
  ([key, value]) => deepStrictEqual(key in parsePolicy({ [key]: value }).policy, true),
);
