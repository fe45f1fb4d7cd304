import { expect } from "vitest";
import { SrdClient, SrdServer } from "../../lib/srd/index.ts";

export const LOGON = { type: "Logon", username: "nadia", password: "correct horse" };

/** Runs an exchange. `alter(token, index)` stands between the peers, and `sent` collects what they wrote. */
export function exchange({
  client: clientOptions,
  server: serverOptions,
  blob = LOGON,
  alter = (token) => token,
  sent = [],
} = {}) {
  const client = new SrdClient(clientOptions);
  const server = new SrdServer(serverOptions);
  const wire = (token) => alter(token.slice(), sent.push(token) - 1);
  const offer = server.offer(wire(client.initiate()));
  const confirm = server.confirm(wire(client.accept(wire(offer)))).token;
  client.verify(wire(confirm));
  return server.open(wire(client.delegate(blob)));
}

export const coded = (code) => expect.objectContaining({ code });

/** Fixed bytes, with tiny private keys for 2048 bits: they make thousands of exchanges affordable and skip no check. */
export const cheapRandom = (length) =>
  length === 29 ? Uint8Array.of(0x0f, 0xa1) : new Uint8Array(length).fill(7);
