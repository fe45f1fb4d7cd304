import { concatBytes, decodeUtf8, type Random, utf8ToBytes } from "../bytes.ts";
import { SrdError } from "./errors.ts";
import { FieldReader, uint16 } from "./fields.ts";

/** The most that the reference takes, padding included. */
export const MAX_BLOB_BYTES = 16_384;
export const BLOCK_BYTES = 16;
const HEADER_BYTES = 8;
const CHANGE_FLAG_LOGON = 0x0001;
const NUL = Uint8Array.of(0);

/** What a Delegate message carries (section 3.2.2). */
export type SrdBlob =
  | { type: "Logon" | "Basic"; username: string; password: string }
  | {
      type: "Change";
      username: string;
      oldPassword: string;
      newPassword: string;
      /** Asks the server to log the user on as well. */
      logon: boolean;
    }
  | { type: "Vendor"; name: string; data: Uint8Array };

/** Returns `size` if a blob may have it, and throws otherwise. */
export function checkBlobSize(size: number): number {
  if (size <= MAX_BLOB_BYTES) return size;
  throw new SrdError("srd-blob-too-large", `An SRD blob has at most ${MAX_BLOB_BYTES} bytes`, {
    details: { limit: MAX_BLOB_BYTES },
  });
}

/** Writes an SRD_BLOB. Like the reference, it pads each part with 1 to 16 random bytes. */
export function encodeBlob(blob: SrdBlob, random: Random): Uint8Array {
  const type = concatBytes(encodeText(blob.type === "Vendor" ? blob.name : blob.type), NUL);
  const data = encodeData(blob);
  const typePadding = BLOCK_BYTES - ((HEADER_BYTES + type.length) % BLOCK_BYTES);
  const dataPadding = BLOCK_BYTES - (data.length % BLOCK_BYTES);
  checkBlobSize(HEADER_BYTES + type.length + typePadding + data.length + dataPadding);
  const header = uint16(type.length, typePadding, data.length, dataPadding);
  return concatBytes(header, type, random(typePadding), data, random(dataPadding));
}

function encodeData(blob: SrdBlob): Uint8Array {
  switch (blob.type) {
    case "Vendor":
      return blob.data;
    case "Basic":
      if (blob.username.includes(":")) {
        throw new SrdError("srd-blob-invalid", "A Basic blob cannot hold a user name with a colon");
      }
      // Section 3.2.2.2 ends it with a NUL, which the reference would take as part of the password.
      return encodeText(`${blob.username}:${blob.password}`);
    case "Logon":
      return encodeStrings([blob.username, blob.password]);
    case "Change":
      return encodeStrings(
        [blob.username, blob.oldPassword, blob.newPassword],
        blob.logon ? CHANGE_FLAG_LOGON : 0,
      );
  }
}

/** Lengths count UTF-8 bytes, as in the reference, where the specification says characters. */
function encodeStrings(strings: string[], ...flags: number[]): Uint8Array {
  const encoded = strings.map(encodeText);
  const header = uint16(...encoded.map((bytes) => bytes.length), ...flags);
  return concatBytes(header, ...encoded.flatMap((bytes) => [bytes, NUL]));
}

/** A peer written in C would stop at a NUL, and UTF-8 would replace a lone surrogate. */
function encodeText(text: string): Uint8Array {
  if (!/[\0\p{Surrogate}]/u.test(text)) return utf8ToBytes(text);
  throw new SrdError(
    "srd-blob-invalid",
    "An SRD blob cannot hold a NUL character or half of a surrogate pair",
  );
}

/** Reads a decrypted SRD_BLOB, with any amount of padding. */
export function parseBlob(bytes: Uint8Array): SrdBlob {
  const reader = new FieldReader(bytes, "blob");
  const typeSize = reader.uint16();
  const typePadding = reader.uint16();
  const dataSize = reader.uint16();
  const dataPadding = reader.uint16();
  const name = readString(reader, typeSize - 1);
  reader.bytes(typePadding);
  const data = reader.bytes(dataSize);
  reader.bytes(dataPadding);
  reader.end();
  if (name === "Basic") return parseBasic(data);
  if (name === "Logon") return parseLogon(data);
  if (name === "Change") return parseChange(data);
  return { type: "Vendor", name, data };
}

function parseBasic(data: Uint8Array): SrdBlob {
  const reader = new FieldReader(data, "Basic blob");
  const text = readText(reader, data.at(-1) === 0 ? data.length - 1 : data.length);
  const colon = text.indexOf(":");
  if (colon < 0) throw reader.malformed("has no colon");
  return { type: "Basic", username: text.slice(0, colon), password: text.slice(colon + 1) };
}

function parseLogon(data: Uint8Array): SrdBlob {
  const reader = new FieldReader(data, "Logon blob");
  const usernameLength = reader.uint16();
  const passwordLength = reader.uint16();
  const username = readString(reader, usernameLength);
  const password = readString(reader, passwordLength);
  reader.end();
  return { type: "Logon", username, password };
}

function parseChange(data: Uint8Array): SrdBlob {
  const reader = new FieldReader(data, "Change blob");
  const usernameLength = reader.uint16();
  const oldPasswordLength = reader.uint16();
  const newPasswordLength = reader.uint16();
  const logon = Boolean(reader.uint16() & CHANGE_FLAG_LOGON);
  const username = readString(reader, usernameLength);
  const oldPassword = readString(reader, oldPasswordLength);
  const newPassword = readString(reader, newPasswordLength);
  reader.end();
  return { type: "Change", username, oldPassword, newPassword, logon };
}

function readString(reader: FieldReader, length: number): string {
  const text = readText(reader, length);
  if (reader.uint8() !== 0) throw reader.malformed("has a string with no NUL at its end");
  return text;
}

function readText(reader: FieldReader, length: number): string {
  const text = decodeUtf8(reader.bytes(length));
  if (text === null || text.includes("\0")) throw reader.malformed("has a string that is not UTF-8 text");
  return text;
}
