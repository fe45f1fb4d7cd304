import { BeepError, protocolError, Refusal } from "./errors.ts";
import type { Reply } from "./session.ts";
import { attributeOf, invalidXml, isElement, textOf, trimSpace } from "./xml-content.ts";
import { parseXml, type XmlElement } from "./xml-parser.ts";
import { element, escapeText } from "./xml-writer.ts";

const HEADERS = "Content-Type: application/beep+xml\r\n\r\n";
const CR = 13;
const LF = 10;
const encoder = new TextEncoder();

/** The acknowledgement (RFC 3080 section 2.3.1.4). */
export const OK = element("ok");

/** A message's payload: its MIME header and `xml`. */
export function encodePayload(xml: string): Uint8Array {
  return encoder.encode(HEADERS + xml);
}

/** The XML of a payload. The MIME headers are skipped, since peers leave out even the content type. */
export function parsePayload(payload: Uint8Array): XmlElement {
  for (let line = 0; line < payload.length; ) {
    if (payload[line] === CR && payload[line + 1] === LF) return parseXml(payload.subarray(line + 2));
    line = payload.indexOf(LF, line) + 1 || payload.length;
  }
  throw new BeepError("beep-malformed-xml", "The message has no blank line after its MIME headers.");
}

/** An `error` element (RFC 3080 section 2.3.1.5). */
export function encodeError({ reply, text }: Refusal): string {
  return element("error", escapeText(text), { code: reply });
}

export function positiveReply(xml: string): Reply {
  return { type: "RPY", payload: encodePayload(xml) };
}

export function negativeReply(refusal: Refusal): Reply {
  return { type: "ERR", payload: encodePayload(encodeError(refusal)) };
}

/** Returns `message`, unless it is an `error`, which is thrown as a {@link Refusal}. */
export function unlessError(message: XmlElement): XmlElement {
  if (!isElement(message, "error")) return message;
  const code = attributeOf(message, "code") ?? "";
  if (!/^[1-9]\d\d$/.test(code)) throw invalidXml("An error has no three-digit code.");
  throw new Refusal(Number(code), trimSpace(textOf(message)));
}

/** The XML of a positive reply. An `error` is thrown, also where it comes in an RPY. */
export function parseReply({ type, payload }: Reply): XmlElement {
  const message = unlessError(parsePayload(payload));
  if (type === "ERR") throw protocolError("A negative reply holds no error.");
  return message;
}

/** Returns `message` if it is the element that the protocol calls for at this point. */
export function expectElement(message: XmlElement | null, local: string, uri = ""): XmlElement {
  if (!message || !isElement(message, local, uri)) throw invalidXml(`The message should be ${local}.`);
  return message;
}
