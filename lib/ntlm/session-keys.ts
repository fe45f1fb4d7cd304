import { md5 } from "@noble/hashes/legacy.js";
import { concatBytes, utf8ToBytes } from "../bytes.ts";
import { NtlmError } from "./errors.ts";
import { DATAGRAM, EXTENDED_SESSIONSECURITY, KEY_56, KEY_128, KEY_EXCH, SEAL, SIGN } from "./flags.ts";
import { basicSealKey, cutsBasicKey } from "./weak/signature.ts";
import { requireVariant, type Weak } from "./weak/variants.ts";

export type Side = "client" | "server";

/** What the messages after the login get: a signature, or a signature and encryption. */
export type NtlmProtection = "sign" | "seal";

/** The flags that ask for `protection`. Connectionless NTLM always exchanges a key, and so signs. */
export function protectionFlags(protection: NtlmProtection | undefined, connectionless = false): number {
  if (!protection && !connectionless) return 0;
  return KEY_EXCH | SIGN | (protection === "seal" ? SEAL : 0) | (connectionless ? DATAGRAM : 0);
}

/** Throws if the peer left out one of the `needed` flags. */
export function requireFlags(flags: number, needed: number): void {
  const missing = needed & ~flags;
  const feature =
    (missing & SEAL && "sealing") ||
    (missing & SIGN && "signing") ||
    (missing & DATAGRAM && "connectionless mode");
  if (feature) throw new NtlmError("ntlm-not-negotiated", `This NTLM session has no ${feature}`);
}

/** Throws if signing or sealing under `flags` would need a weak variant that is off. */
export function checkStrength(flags: number, weak: Weak): void {
  const extended = flags & EXTENDED_SESSIONSECURITY;
  if (!extended) requireVariant(weak, "no-extended-security");
  if (extended ? !(flags & KEY_128) : cutsBasicKey(flags)) requireVariant(weak, "short-keys");
}

/** SIGNKEY (section 3.4.5.2) for what `sender` sends. Only extended session security has one. */
export function signKey(sessionKey: Uint8Array, sender: Side): Uint8Array {
  return deriveKey(sessionKey, sender, "signing");
}

/** SEALKEY (section 3.4.5.3) for what `sender` sends. */
export function sealKey(flags: number, sessionKey: Uint8Array, sender: Side): Uint8Array {
  if (!(flags & EXTENDED_SESSIONSECURITY)) return basicSealKey(flags, sessionKey);
  const length = flags & KEY_128 ? 16 : flags & KEY_56 ? 7 : 5;
  return deriveKey(sessionKey.subarray(0, length), sender, "sealing");
}

function deriveKey(key: Uint8Array, sender: Side, use: "signing" | "sealing"): Uint8Array {
  const direction = sender === "client" ? "client-to-server" : "server-to-client";
  return md5(concatBytes(key, utf8ToBytes(`session key to ${direction} ${use} key magic constant\0`)));
}
