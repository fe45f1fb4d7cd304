import * as v from "valibot";
import { decodeBase64, encodeBase64 } from "../bytes.ts";
import { CIPHERS } from "./ciphers.ts";
import { SrdError } from "./errors.ts";
import { KEY_BITS } from "./groups.ts";

const VERSION = 1;

const bytes = v.pipe(
  v.string(),
  v.rawTransform(({ dataset, addIssue, NEVER }): Uint8Array => {
    const decoded = decodeBase64(dataset.value);
    if (!decoded) addIssue();
    return decoded ?? NEVER;
  }),
);
const key = v.pipe(bytes, v.length(32));

const pendingState = v.variant("next", [
  v.object({
    next: v.literal("Accept"),
    flags: v.number(),
    ciphers: v.number(),
    keyBits: v.picklist(KEY_BITS),
    privateKey: bytes,
    nonce: key,
  }),
  v.object({
    next: v.literal("Delegate"),
    flags: v.number(),
    cipher: v.picklist(CIPHERS),
    keys: v.object({ delegationKey: key, integrityKey: key, iv: key }),
  }),
]);

const savedExchange = v.pipe(
  v.string(),
  v.parseJson(),
  v.object({ version: v.literal(VERSION), state: pendingState, transcript: bytes }),
);

/** What a server holds between two messages, besides the transcript. */
export type PendingState = v.InferOutput<typeof pendingState>;

/** Writes a pending exchange as text. */
export function encodeExchange(state: PendingState, transcript: Uint8Array): string {
  return JSON.stringify(
    { version: VERSION, state, transcript },
    function (this: Record<string, unknown>, name, value) {
      // A Buffer has turned itself into an object by now, so look at the original.
      const original = this[name];
      return original instanceof Uint8Array ? encodeBase64(original) : value;
    },
  );
}

/** Reads what `encodeExchange` wrote. The error has no cause, which would quote the keys. */
export function parseExchange(text: string): { state: PendingState; transcript: Uint8Array } {
  const result = v.safeParse(savedExchange, text, { abortEarly: true });
  if (result.success) return result.output;
  throw new SrdError("srd-state-invalid", "The saved SRD exchange is damaged or from another version");
}
