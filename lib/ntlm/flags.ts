// NegotiateFlags (section 2.2.2.5), without the NTLMSSP_ and NEGOTIATE_ prefixes.
export const UNICODE = 0x1;
export const OEM = 0x2;
export const REQUEST_TARGET = 0x4;
export const SIGN = 0x10;
export const SEAL = 0x20;
export const DATAGRAM = 0x40;
export const LM_KEY = 0x80;
export const NTLM = 0x200;
export const ANONYMOUS = 0x800;
export const OEM_DOMAIN_SUPPLIED = 0x1000;
export const OEM_WORKSTATION_SUPPLIED = 0x2000;
export const ALWAYS_SIGN = 0x8000;
export const TARGET_TYPE_DOMAIN = 0x1_0000;
export const TARGET_TYPE_SERVER = 0x2_0000;
export const EXTENDED_SESSIONSECURITY = 0x8_0000;
export const IDENTIFY = 0x10_0000;
export const REQUEST_NON_NT_SESSION_KEY = 0x40_0000;
export const TARGET_INFO = 0x80_0000;
export const VERSION = 0x200_0000;
export const KEY_128 = 0x2000_0000;
export const KEY_EXCH = 0x4000_0000;
export const KEY_56 = 0x8000_0000;

/** What a client asks for when it only logs in. Windows asks for the same over HTTP. */
export const LOGIN_FLAGS =
  UNICODE | OEM | REQUEST_TARGET | NTLM | ALWAYS_SIGN | EXTENDED_SESSIONSECURITY | VERSION | KEY_128 | KEY_56;

/** Whether the client picks the session key. Without signing or sealing, KEY_EXCH means nothing. */
export function exchangesKey(flags: number): boolean {
  return (flags & KEY_EXCH) !== 0 && (flags & (SIGN | SEAL)) !== 0;
}

/** The flags as eight hex digits. */
export function formatFlags(flags: number): string {
  return `0x${(flags >>> 0).toString(16).padStart(8, "0")}`;
}
