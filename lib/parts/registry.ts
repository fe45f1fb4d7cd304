/** Heavy background code, by name. Each is built alone from `entrypoints/<name>-part.ts`. */
export interface Parts {
  argon2: { argon2id: import("../vault/argon2.ts").Argon2id };
  ntlm: Pick<typeof import("../http-auth/ntlm.ts"), "ntlmHandshake">;
  "public-suffix": typeof import("../sites/public-suffix.ts");
  srd: Pick<typeof import("../http-auth/srd.ts"), "srdHandshake">;
  sync: typeof import("../sync/engine.ts");
}

/** Every key of `Parts`. */
export const PART_NAMES: readonly (keyof Parts)[] = ["argon2", "ntlm", "public-suffix", "srd", "sync"];

const scope = globalThis as { posternParts?: Partial<Parts> };

/** Called by a part's script to hand its exports to the background, with which it shares only globals. */
export function providePart<Name extends keyof Parts>(name: Name, part: Parts[Name]): void {
  scope.posternParts = { ...scope.posternParts, [name]: part };
}

/** The part, if its script has run. */
export function providedPart<Name extends keyof Parts>(name: Name): Parts[Name] | undefined {
  return scope.posternParts?.[name];
}
