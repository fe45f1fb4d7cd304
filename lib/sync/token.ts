import { randomBytes } from "@noble/hashes/utils.js";
import { decodeUtf8, equalBytes, hexToBytes, utf8ToBytes } from "../bytes.ts";
import { isPosternError } from "../errors.ts";
import { encodeOctetString, parseOctetString } from "../sacred/der.ts";
import { POSTERN_KEYRING_OID, PRIVATE_AND_MODIFIABLE, parseToken, sealToken } from "../sacred/pkcs15.ts";
import { parseJson } from "../vault/cipher.ts";
import { formatCopy, openCopy, READABLE_VERSIONS, readCopy, sealCopy, VERSION } from "../vault/copy.ts";
import type { VaultDocument } from "../vault/document.ts";
import { subkey } from "../vault/kdf.ts";
import { headerLine, type Keyring, parseHeader, unlockKeyring, type VaultHeader } from "../vault/keyring.ts";
import { SyncError } from "./errors.ts";
import { MAX_HEADERS } from "./limits.ts";

const NAMES = { label: "vault", application: "Postern" };

/** Each wraps the one vault key under a master password. */
export type Headers = readonly [VaultHeader, ...VaultHeader[]];

/** The vault as the server holds it. */
export interface RemoteVault {
  headers: Headers;
  document: VaultDocument;
}

export function sameHeader(first: VaultHeader, second: VaultHeader): boolean {
  return headerLine(first) === headerLine(second);
}

function weakerVault(): SyncError {
  return new SyncError(
    "sync-vault-weaker",
    "The server's vault has a weaker key derivation than is accepted",
  );
}

function damagedVault(cause?: unknown): SyncError {
  return new SyncError("sync-vault-damaged", "The server's vault is damaged", { cause });
}

function newerFormat(): SyncError {
  return new SyncError("sync-vault-newer-format", "A later version of Postern wrote the server's vault");
}

/** Runs a step that reads the server's bytes, and says in sync's terms what is wrong with them. */
function reading<T>(step: () => T): T {
  try {
    return step();
  } catch (error) {
    if (!isPosternError(error) || error.code.startsWith("sync-")) throw error;
    if (error.code === "vault-kdf-too-weak") throw weakerVault();
    throw error.code === "vault-newer-version" ? newerFormat() : damagedVault(error);
  }
}

/** Whether `header` could replace this device's, and is cheaper to attack. */
function undercuts(header: VaultHeader, own: VaultHeader): boolean {
  return header.revision >= own.revision && (header.memoryKiB < own.memoryKiB || header.passes < own.passes);
}

/** The envelope's key also depends on the headers, which lie in the clear, so that none can be swapped. */
function envelopeKey(key: Uint8Array, headers: Headers): Uint8Array {
  return subkey(key, `token ${headers.map(headerLine).join("\n")}`);
}

function parse(payload: Uint8Array) {
  const token = parseToken(payload);
  if (token.kdf?.algorithm !== POSTERN_KEYRING_OID) throw damagedVault();
  if (token.label !== NAMES.label || token.application !== NAMES.application) throw damagedVault();
  if (!token.flags || !equalBytes(token.flags, PRIVATE_AND_MODIFIABLE)) throw damagedVault();
  const clear = parseJson(decodeUtf8(parseOctetString(token.kdf.parameters)) ?? "");
  const { version, headers } = Object(clear) as { version?: unknown; headers?: unknown };
  if (typeof version === "number" && version > VERSION) throw newerFormat();
  if (!READABLE_VERSIONS.some((known) => known === version)) throw damagedVault();
  if (!Array.isArray(headers) || headers.length > MAX_HEADERS) throw damagedVault();
  const all: Headers = [parseHeader(headers[0]), ...headers.slice(1).map(parseHeader)];
  return { token, headers: all };
}

/** The PKCS #15 token that carries the vault. `key` is the vault key. */
export function sealVault({ headers, document }: RemoteVault, key: Uint8Array): Uint8Array {
  const [header] = headers;
  const content = utf8ToBytes(formatCopy(sealCopy({ header, key }, document)));
  // The version is in the clear too, so that an older Postern without the key does not offer to replace the token.
  const parameters = encodeOctetString(utf8ToBytes(JSON.stringify({ version: VERSION, headers })));
  const kdf = { algorithm: POSTERN_KEYRING_OID, parameters };
  return sealToken(
    { content, key: envelopeKey(key, headers), keyId: hexToBytes(header.id), kdf, ...NAMES },
    randomBytes,
  );
}

/** Opens a token with this device's key. Throws a "sync-vault-" error for anything but this vault, whole. */
export function openVault(payload: Uint8Array, keyring: Keyring): RemoteVault {
  return reading(() => {
    const { token, headers } = parse(payload);
    if (headers.some(({ id }) => id !== keyring.header.id)) {
      throw new SyncError("sync-vault-foreign", "The server holds another vault than this device's");
    }
    if (headers.some((header) => undercuts(header, keyring.header))) throw weakerVault();
    const copy = readCopy(decodeUtf8(token.open(envelopeKey(keyring.key, headers))) ?? "");
    if (!copy || !sameHeader(copy.header, headers[0])) throw damagedVault();
    return { headers, document: openCopy(copy, keyring) };
  });
}

/** The keyring that `masterPassword` unlocks in a token, once the token has proved to open with it. */
export async function unlockVault(payload: Uint8Array, masterPassword: string): Promise<Keyring> {
  for (const header of reading(() => parse(payload)).headers.toReversed()) {
    const keyring = await unlockKeyring(header, masterPassword).catch((error) => {
      if (!isPosternError(error, "vault-wrong-password")) throw error;
    });
    if (!keyring) continue;
    openVault(payload, keyring);
    return keyring;
  }
  throw new SyncError("sync-password-changed", "The server's vault has another master password");
}
