import { expect, test } from "vitest";
import { SrdError } from "../../lib/srd/index.ts";
import { exchange, LOGON, cheapRandom as random } from "./exchange.ts";

const certificate = Uint8Array.of(1, 2, 3);

function runFlipping(options, target, bit) {
  const sent = [];
  const alter = (token, index) => {
    if (index === target) token[bit >> 3] ^= 1 << (bit & 7);
    return token;
  };
  try {
    exchange({ client: options, server: options, alter, sent });
    return "unnoticed";
  } catch (error) {
    if (!(error instanceof SrdError)) throw error;
    return target < 4 && sent.length === 5 ? "noticed after the Delegate" : null;
  }
}

test.each([
  ["XChaCha20", { random }],
  ["AES-CBC and channel binding", { random, certificate, ciphers: ["AES-CBC"] }],
])(
  "flipping any bit of an exchange with %s is detected",
  (_, options) => {
    const messages = [];
    expect(exchange({ client: options, server: options, sent: messages })).toEqual(LOGON);
    const missed = messages.flatMap((message, target) =>
      Array.from({ length: message.length * 8 }, (_, bit) => ({
        target,
        bit,
        fault: runFlipping(options, target, bit),
      })),
    );
    expect(missed).toHaveLength(8 * (16 + 560 + 368 + 72 + 92));
    expect(missed.filter(({ fault }) => fault)).toEqual([]);
  },
  120_000,
);
