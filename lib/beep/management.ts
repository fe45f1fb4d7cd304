import { utf8ToBytes } from "../bytes.ts";
import { tooLarge } from "./errors.ts";
import { MAX_PIGGYBACK_BYTES } from "./limits.ts";
import { expectElement } from "./payload.ts";
import { attributeOf, bytesOf, invalidXml, isElement, Sequence, textOf, trimSpace } from "./xml-content.ts";
import { parseXml, type XmlElement } from "./xml-parser.ts";
import { element } from "./xml-writer.ts";

/** RFC 3080 section 3.1. */
export const TLS_PROFILE = "http://iana.org/beep/TLS";

/** What the peer may ask on channel 0 (RFC 3080 section 2.3.1). */
export type ManagementRequest =
  | { type: "start"; number: number; serverName: string | undefined; profiles: XmlElement[] }
  | { type: "close"; number: number };

/** Whether `xml` may ride on a `profile` element. */
export function fitsPiggyback(xml: string): boolean {
  return xml.length <= MAX_PIGGYBACK_BYTES && utf8ToBytes(xml).length <= MAX_PIGGYBACK_BYTES;
}

export function encodeProfile(uri: string, piggyback = ""): string {
  const content = piggyback && `<![CDATA[${piggyback.replaceAll("]]>", "]]]]><![CDATA[>")}]]>`;
  return element("profile", content, { uri });
}

export function encodeGreeting(uris: readonly string[]): string {
  return element("greeting", uris.map((uri) => encodeProfile(uri)).join(""));
}

export function encodeStart(number: number, serverName: string, profile: string): string {
  return element("start", profile, { number, serverName });
}

export function encodeClose(number: number): string {
  return element("close", "", { number, code: 200 });
}

export function uriOf(profile: XmlElement): string {
  const uri = attributeOf(expectElement(profile, "profile"), "uri");
  if (uri === undefined) throw invalidXml("A profile has no uri.");
  return uri;
}

/** The message that rides on a `profile` element as CDATA, escaped or in base64, or null. */
export function piggybackOf(profile: XmlElement): XmlElement | null {
  const encoding = attributeOf(profile, "encoding") ?? "none";
  if (encoding !== "none" && encoding !== "base64") throw invalidXml("A profile has an unknown encoding.");
  const bytes = encoding === "base64" ? bytesOf(profile) : utf8ToBytes(trimSpace(textOf(profile)));
  if (bytes.length > MAX_PIGGYBACK_BYTES) throw tooLarge(MAX_PIGGYBACK_BYTES);
  return bytes.length > 0 ? parseXml(bytes) : null;
}

/** The profiles that a greeting offers. */
export function parseGreeting(message: XmlElement): string[] {
  const children = new Sequence(expectElement(message, "greeting"));
  const uris: string[] = [];
  for (let child = children.optional("profile"); child; child = children.optional("profile")) {
    uris.push(uriOf(child));
  }
  children.end();
  return uris;
}

function channelNumber(text: string | undefined): number {
  if (!/^\d{1,10}$/.test(text ?? "") || Number(text) >= 2 ** 31)
    throw invalidXml("The channel number is invalid.");
  return Number(text);
}

export function parseManagementRequest(message: XmlElement): ManagementRequest {
  const number = attributeOf(message, "number");
  if (isElement(message, "close")) return { type: "close", number: channelNumber(number ?? "0") };
  if (!isElement(message, "start")) throw invalidXml("Channel 0 takes only start and close.");
  const children = new Sequence(message);
  const profiles = children.oneOrMore("profile");
  children.end();
  const serverName = attributeOf(message, "serverName");
  return { type: "start", number: channelNumber(number), serverName, profiles };
}
