import { Command } from "commander";
import { bytesToLatin1, decodeBase64, hexToBytes } from "../../lib/bytes.ts";
import { PosternError } from "../../lib/errors.ts";
import { describeNtlmToken } from "../../lib/ntlm/describe.ts";
import { describeSrdToken } from "../../lib/srd/describe.ts";

/** The text given to `postern decode`: room for the largest token, in hex. */
export const MAX_DECODE_LENGTH = 131_072;

export const DECODE_ERROR_CODES = ["decode-too-large", "decode-not-a-token"] as const;

/** What may stand before a token: the mark of curl's trace, a header's name and the scheme. */
const PREFIX = /^(?:[<>]\s*)?(?:[\w-]+:\s*)?(?:(?:NTLM|Negotiate|SRD)\b)?/i;
/** A name is the peer's text, and these would steer a terminal or hide part of it. */
const UNPRINTABLE = /[\p{Cc}\p{Cf}\p{Cs}\p{Zl}\p{Zp}]/gu;

/** Why `postern decode` cannot read its input. The message never quotes it: it may be a Basic password. */
class DecodeError extends PosternError<(typeof DECODE_ERROR_CODES)[number]> {
  override readonly name = "DecodeError";
}

/** The fields of a token in base64 or hex, alone or in its header, on one line or several. */
export function decodeToken(text: string): Record<string, string> {
  checkLength(text.length);
  const [first = ""] = text
    .trim()
    .replace(/^["']|["']$/g, "")
    .replace(PREFIX, "")
    .split(",");
  const digits = first.replace(/\s/g, "");
  if (!digits) throw new DecodeError("decode-not-a-token", "The input is empty, or a header with no token");
  const token = /^(?:[\da-f]{2})+$/i.test(digits) ? hexToBytes(digits) : decodeBase64(digits);
  const srd = token && describeSrdToken(token);
  if (srd) return { protocol: "SRD", ...srd };
  const ntlm = token && describeNtlmToken(token);
  if (ntlm) return { protocol: ntlm.message ? "NTLM" : "GSS-API", ...ntlm };
  throw new DecodeError(
    "decode-not-a-token",
    "The input is not an NTLM, SPNEGO or SRD token in base64 or hex",
  );
}

/** The fields as aligned lines, or as JSON. */
export function formatFields(fields: Record<string, string>, json = false): string {
  const width = Math.max(...Object.keys(fields).map((name) => name.length)) + 2;
  const lines = json
    ? [JSON.stringify(fields)]
    : Object.entries(fields).map(([name, value]) => name.padEnd(width) + (value || "(empty)"));
  return lines.map((line) => line.replace(UNPRINTABLE, escapeUnits)).join("\n");
}

function escapeUnits(text: string): string {
  return text.replace(/./gs, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`);
}

function checkLength(length: number): void {
  if (length <= MAX_DECODE_LENGTH) return;
  throw new DecodeError("decode-too-large", `The input is longer than ${MAX_DECODE_LENGTH} bytes`);
}

/** The text of a stream. A token is ASCII, so keeping only ASCII reads UTF-8 and UTF-16 alike. */
export async function readInput(input: AsyncIterable<Uint8Array>): Promise<string> {
  let text = "";
  for await (const chunk of input) {
    checkLength(text.length + chunk.length);
    text += bytesToLatin1(chunk);
  }
  return text.replace(/[^\t\n\r -~]/g, "");
}

/** `postern decode`. */
export const decodeCommand = new Command("decode")
  .description("show the fields of an NTLM, SPNEGO or SRD token, without its secrets")
  .argument("[token...]", "in base64 or hex, or its whole header (default: standard input)")
  .option("--json", "print JSON")
  .action(async (words: string[], { json }: { json?: boolean }) => {
    if (words.length === 0 && process.stdin.isTTY)
      console.error("Paste a token, then press Enter and Ctrl+D.");
    const text = words.length > 0 ? words.join(" ") : await readInput(process.stdin);
    console.log(formatFields(decodeToken(text), json));
  });
