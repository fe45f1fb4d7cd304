import { expect } from "vitest";
import { NtlmClient, NtlmServer } from "../../lib/ntlm/index.ts";
import { encodeUint32, readUint } from "../../lib/ntlm/integers.ts";

export const ACCOUNT = { username: "CORP\\nadia", password: "Winter-2026" };
const FLAGS_AT = { negotiate: 12, challenge: 20, authenticate: 60 };

/** Logs our client in to our server. `relay` may change each message, by its name, on its way. */
export async function exchange(clientOptions = {}, serverOptions = {}, { lookup, ...relay } = {}) {
  const client = new NtlmClient({ ...ACCOUNT, ...clientOptions });
  const server = new NtlmServer(serverOptions);
  const tokens = {};
  const pass = (name, token) => {
    tokens[name] = relay[name]?.(token) ?? token;
    return tokens[name];
  };
  const opening = clientOptions.connectionless ? undefined : pass("negotiate", client.negotiate());
  const answer = pass("authenticate", client.authenticate(pass("challenge", server.challenge(opening))));
  const logon = await server.authenticate(answer, lookup ?? (() => ({ password: ACCOUNT.password })));
  if (logon.token) client.finish(pass("finish", logon.token));
  return { client, server, logon, tokens };
}

/** A relay that clears and sets flags in the message `name`. */
export function changeFlags(name, { clear = 0, set = 0 }) {
  const at = FLAGS_AT[name];
  return { [name]: (token) => token.set(encodeUint32((readUint(token, at, 4) & ~clear) | set), at) };
}

/** A copy of `bytes` for each of its bits, with that bit flipped. */
export function* bitFlips(bytes) {
  for (let bit = 0; bit < bytes.length * 8; bit++) {
    const copy = Uint8Array.from(bytes);
    copy[bit >> 3] ^= 1 << (bit & 7);
    yield copy;
  }
}

/** Matches an NtlmError. */
export function coded(code, details = {}) {
  return expect.objectContaining({ name: "NtlmError", code, details: expect.objectContaining(details) });
}
