import { viewOf } from "../bytes.ts";
import { parseCiphers } from "./ciphers.ts";
import { findGroup } from "./groups.ts";
import { FLAG_CBT, FLAG_SKIP, type Message, parseMessage, SIGNATURE } from "./messages.ts";

/**
 * The fields of an SRD message for a help desk, without any key, nonce, MAC or ciphertext.
 * Returns null if the token is not SRD, and throws an SrdError if it is SRD but malformed.
 */
export function describeSrdToken(token: Uint8Array): Record<string, string> | null {
  if (token.length < 4 || viewOf(token).getUint32(0, true) !== SIGNATURE) return null;
  const message = parseMessage(token);
  return {
    message: message.type,
    channelBinding: message.flags & FLAG_CBT ? "on" : "off",
    ...(message.flags & FLAG_SKIP ? { skip: "on" } : {}),
    ...describeBody(message),
  };
}

function describeBody(message: Message): Record<string, string> {
  switch (message.type) {
    case "Initiate":
      return { keyBits: String(message.keyBits), ciphers: cipherNames(message.ciphers) };
    case "Offer": {
      const group = findGroup(message.keyBits, message.generator, message.prime)?.name ?? "unknown";
      return { keyBits: String(message.keyBits), ciphers: cipherNames(message.ciphers), group };
    }
    case "Accept":
      return { keyBits: String(message.keyBits), cipher: cipherNames(message.cipher), ...revision(message) };
    case "Confirm":
      return revision(message);
    case "Delegate":
      // Even the blob's size stays out, since it tells roughly how long the password is.
      return {};
  }
}

function cipherNames(flags: number): string {
  return parseCiphers(flags).join(", ") || "none";
}

/** The revisions differ only in what an unbound `cbt` holds. */
function revision({ flags, cbt }: Message<"Accept" | "Confirm">): Record<string, string> {
  return flags & FLAG_CBT ? {} : { revision: cbt.some((byte) => byte !== 0) ? "2018" : "2019" };
}
