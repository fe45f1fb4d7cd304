import { encodeBase64, latin1ToBytes } from "../../bytes.ts";
import { SessionMap } from "../session-map.ts";

/*
 * Firefox sends a request again, on the same connection, only for a scheme that it knows. So it is shown an
 * NTLM exchange and given decoy credentials, and each token that it makes is swapped for ours.
 */

function decoyChallenge(): string {
  const message = new Uint8Array(52);
  message.set(latin1ToBytes("NTLMSSP\0\x02"));
  message.set([48], 16); // TargetName offset
  message.set([0x01, 0x02, 0x08], 20); // UNICODE, NTLM, EXTENDED_SESSIONSECURITY
  message.set([4, 0, 4, 0, 48], 40); // TargetInfo: just MsvAvEOL. Firefox refuses an empty one
  return encodeBase64(message);
}

/** The challenge that makes Firefox send leg number `index`. Its NTLM has two legs, then starts over. */
export function decoyFor(index: number): string {
  return index % 2 === 0 ? "NTLM" : `NTLM ${decoyChallenge()}`;
}

/** Where Firefox has cached the decoy. It would answer there by itself, so those hosts stay watched. */
export class Decoyed {
  readonly #realms = new SessionMap<true>("decoyed");
  readonly #hosts = new Map<string, string>();
  readonly loaded = this.#realms.loaded;

  has(realm: string): boolean {
    return this.#realms.get(realm) ?? false;
  }

  add(realm: string, host: string): void {
    this.#realms.set(realm, true);
    this.#hosts.set(realm, host);
  }

  delete(realm: string): void {
    this.#realms.set(realm, undefined);
    this.#hosts.delete(realm);
  }

  /** A restarted background knows only hashes, so without the vault's hosts it must watch "*", all of them. */
  hosts(locked: boolean): string[] {
    return locked && this.#realms.values().length > this.#hosts.size ? ["*"] : [...this.#hosts.values()];
  }
}
