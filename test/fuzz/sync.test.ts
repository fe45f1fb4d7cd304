import fc from "fast-check";
import { expect } from "vitest";
import { serverUrl } from "../../lib/sync/address.ts";
import { openVault, sealVault } from "../../lib/sync/token.ts";
import { EMPTY_DOCUMENT } from "../../lib/vault/document.ts";
import { fuzz, mutatedBytes, mutatedText } from "../support/fuzz.ts";
import { sharedKeyring } from "../support/memory-vault.ts";

const keyring = await sharedKeyring();
const token = sealVault({ headers: [keyring.header], document: EMPTY_DOCUMENT }, keyring.key);

fuzz("mutated tokens", mutatedBytes([token]), (bytes) => {
  expect(openVault(bytes, keyring)).toEqual({ headers: [keyring.header], document: EMPTY_DOCUMENT });
});

const addresses = ["wss://sync.example/postern", "ws://localhost:7118", "http://127.0.0.1", "[::1]:7118"];

fuzz(
  "no server address leaves this computer without TLS",
  fc.oneof(mutatedText(addresses), fc.string()),
  (typed) => {
    const { protocol, hostname } = new URL(serverUrl(typed));
    if (protocol !== "wss:") expect(hostname).toMatch(/^(?:localhost|127\.\d+\.\d+\.\d+|\[::1\])$/);
  },
);
