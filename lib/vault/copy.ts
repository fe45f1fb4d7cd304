import * as v from "valibot";
import { parseJson, sealJson, unsealJson } from "./cipher.ts";
import type { VaultDocument } from "./document.ts";
import { encodeDocument, parseDocument } from "./document-codec.ts";
import { damaged, VaultError } from "./errors.ts";
import { subkey } from "./kdf.ts";
import { headerLine, type Keyring, parseHeader, type VaultHeader } from "./keyring.ts";
import { MAX_COPY_MIB } from "./limits.ts";

const FORMAT = "postern-vault";
/** The version that is written. A document of version 1 is one of version 2 with no `refusal`. */
export const VERSION = 2;
export const READABLE_VERSIONS = [1, VERSION] as const;

/** A sealed vault: in a backup, on the sync server, or with `profile` in this browser's storage. */
export interface SealedCopy {
  format: typeof FORMAT;
  version: (typeof READABLE_VERSIONS)[number];
  header: VaultHeader;
  profile?: ProfilePart;
  body: string;
}

/** What belongs to one browser profile and never syncs. */
export interface ProfilePart {
  /** The profile's name in stamps, and the salt of its host hashes. */
  device: string;
  /** The key of the local documents, sealed. */
  localKey: string;
  hostHashes: string;
}

const LABEL = v.object({ format: v.literal(FORMAT), version: v.pipe(v.number(), v.safeInteger()) });
const COPY = v.strictObject({
  format: v.literal(FORMAT),
  version: v.picklist(READABLE_VERSIONS),
  header: v.unknown(),
  profile: v.optional(v.strictObject({ device: v.string(), localKey: v.string(), hostHashes: v.string() })),
  body: v.string(),
});

function bodyContext({ version, header, profile }: SealedCopy): string {
  const own = profile ? [profile.device, profile.localKey, profile.hostHashes] : [];
  return [FORMAT, version, headerLine(header), ...own].join("\n");
}

function checkSize(length: number): void {
  if (length <= MAX_COPY_MIB * 2 ** 20) return;
  const details = { limit: MAX_COPY_MIB };
  throw new VaultError("vault-too-large", `A vault takes at most ${MAX_COPY_MIB} MiB`, { details });
}

/** Seals `document`. The tag also covers the version, the header and `profile`. */
export function sealCopy(
  { header, key }: Keyring,
  document: VaultDocument,
  profile?: ProfilePart,
): SealedCopy {
  const copy = { format: FORMAT, version: VERSION, header, ...(profile && { profile }), body: "" } as const;
  const body = sealJson(subkey(key, "document"), bodyContext(copy), encodeDocument(document));
  checkSize(JSON.stringify(copy).length + body.length);
  return { ...copy, body };
}

/** Opens `copy` with a key whose header may be of another revision. Success proves `copy.header` genuine. */
export function openCopy(copy: SealedCopy, { header, key }: Keyring): VaultDocument {
  if (copy.header.id !== header.id) throw new VaultError("vault-foreign", "This is another vault");
  return parseDocument(unsealJson(subkey(key, "document"), bodyContext(copy), copy.body));
}

/** Checks all that can be checked without a key. Returns null if `value` does not claim to be a vault. */
export function parseCopy(value: unknown): SealedCopy | null {
  if (!v.is(LABEL, value)) return null;
  if (value.version > VERSION) {
    const details = { version: value.version };
    throw new VaultError("vault-newer-version", "A later version of Postern wrote this vault", { details });
  }
  if (!v.is(COPY, value)) throw damaged("envelope");
  return { ...value, header: parseHeader(value.header) };
}

/** The copy as JSON text, all of it ASCII. */
export function formatCopy(copy: SealedCopy): string {
  return JSON.stringify(copy);
}

/** Like `parseCopy`, from text. */
export function readCopy(text: string): SealedCopy | null {
  checkSize(text.length);
  const value = parseJson(text.trim());
  if (value === undefined && text.includes(`"${FORMAT}"`)) throw damaged("envelope");
  return parseCopy(value);
}
