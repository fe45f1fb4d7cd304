import { bytesToLatin1, decodeUtf8 } from "../../bytes.ts";
import { ImportError } from "./errors.ts";
import type { ImportFile } from "./preview.ts";

type Encoding = ImportFile["encoding"];

const KEEPASS = "\x03\xd9\xa2\x9a";
const ARCHIVES = ["PK\x03\x04", "\xd0\xcf\x11\xe0", "\x1f\x8b"];
const UTF32 = ["\xff\xfe\0\0", "\0\0\xfe\xff"];
const MARKS: [string, Encoding][] = [
  ["\xef\xbb\xbf", "utf-8"],
  ["\xff\xfe", "utf-16le"],
  ["\xfe\xff", "utf-16be"],
];
const NOT_ASCII = /[^\0-\x7f\ufffd]/;

function unreadable(): ImportError {
  return new ImportError("import-encoding", "The file is not UTF-8, UTF-16 or Windows-1252 text");
}

function declaredEncoding(start: string): Encoding | undefined {
  if (start.startsWith(KEEPASS)) {
    throw new ImportError("import-encrypted", "The file is a KeePass database: export it as CSV first");
  }
  if (ARCHIVES.some((magic) => start.startsWith(magic))) {
    throw new ImportError("import-archive", "The file is an archive or a workbook: save it as CSV first");
  }
  if (UTF32.some((mark) => start.startsWith(mark))) throw unreadable();
  if (/^(?:[^\0]\0){2}/.test(start)) return "utf-16le";
  if (/^(?:\0[^\0]){2}/.test(start)) return "utf-16be";
  return MARKS.find(([mark]) => start.startsWith(mark))?.[1];
}

function decodeAs(encoding: Encoding, bytes: Uint8Array): string {
  try {
    // Without `stream`, Node 20 reads Windows-1252 as ISO 8859-1.
    const decoder = new TextDecoder(encoding, { fatal: true });
    return decoder.decode(bytes, { stream: true }) + decoder.decode();
  } catch {
    throw unreadable();
  }
}

/** Whether most of the non-ASCII text is UTF-8. Read as Windows-1252, its passwords would change. */
function isDamagedUtf8(bytes: Uint8Array): boolean {
  const text = new TextDecoder().decode(bytes);
  if (!NOT_ASCII.test(text)) return false;
  let balance = 0;
  for (let index = 0; index < text.length; index++) {
    const unit = text.charCodeAt(index);
    if (unit > 0x7f) balance += unit === 0xfffd ? -1 : 1;
  }
  return balance >= 0;
}

/** The text of a file, without its byte-order mark. Never substitutes a character. */
export function decodeText(bytes: Uint8Array): { text: string; encoding: Encoding } {
  const declared = declaredEncoding(bytesToLatin1(bytes.subarray(0, 4)));
  if (declared) return { text: decodeAs(declared, bytes).replace(/^\ufeff+/, ""), encoding: declared };
  const text = decodeUtf8(bytes);
  if (text !== null) return { text, encoding: "utf-8" };
  if (bytes.includes(0) || isDamagedUtf8(bytes)) throw unreadable();
  return { text: decodeAs("windows-1252", bytes), encoding: "windows-1252" };
}
