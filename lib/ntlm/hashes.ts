import { hmac } from "@noble/hashes/hmac.js";
import { md5 } from "@noble/hashes/legacy.js";
import { md4 } from "./md4.ts";
import { encodeUtf16, type NtlmIdentity } from "./text.ts";
import { upperCase } from "./upper-case.ts";

/** The size of every hash and session key. */
export const KEY_BYTES = 16;

/** HMAC_MD5 of the parts, joined. */
export function hmacMd5(key: Uint8Array, ...parts: Uint8Array[]): Uint8Array {
  const mac = hmac.create(md5, key);
  for (const part of parts) mac.update(part);
  return mac.digest();
}

/** The NT hash (NTOWFv1, section 3.3.1). It logs in as well as the password does: keep it as secret. */
export function ntowfv1(password: string): Uint8Array {
  return md4(encodeUtf16(password));
}

/** NTOWFv2, which is also LMOWFv2 (section 3.3.2). It is UTF-16 even when the message is OEM. */
export function ntowfv2(ntHash: Uint8Array, { user, domain }: NtlmIdentity): Uint8Array {
  return hmacMd5(ntHash, encodeUtf16(upperCase(user) + domain));
}
