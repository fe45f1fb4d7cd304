import { expectElement } from "../beep/payload.ts";
import { isElement, Sequence, textOf } from "../beep/xml-content.ts";
import type { XmlElement } from "../beep/xml-parser.ts";
import { element, textElement } from "../beep/xml-writer.ts";
import { type Credential, parseCredential, toCredential } from "./credential.ts";
import {
  encodeProcessInfo,
  encodeRoot,
  extensibleContentOf,
  readProcessInfo,
  trimmedTextOf,
} from "./fields.ts";
import { SACRED_NAMESPACE } from "./names.ts";

/** What a server says of itself (RFC 3767 section 2.1.1). */
export interface ServerInfo {
  serverId: string;
  /** The realms for DIGEST-MD5. */
  realms: string[];
  /** The ProcessInfo elements that it supports. */
  extensions: { namespace: string; name: string }[];
  /** A remark for people to read. */
  status: string | null;
}

export function encodeInfoResponse(serverId: string, realm: string): string {
  const parameters = element(
    "sacred:AuthParams",
    element("DigestMD5AuthParams", textElement("Realm", realm)),
  );
  const extensions = encodeProcessInfo({ IfModified: "", Invite: "" });
  return encodeRoot("InfoResponse", textElement("ServerId", serverId) + parameters + extensions);
}

export function parseInfoResponse(message: XmlElement): ServerInfo {
  const children = new Sequence(expectElement(message, "InfoResponse", SACRED_NAMESPACE));
  const status = children.optional("Status");
  const serverId = trimmedTextOf(children.required("ServerId"));
  const realms = extensibleContentOf(children.required("AuthParams", SACRED_NAMESPACE), "DigestMD5AuthParams")
    .filter((mechanism) => isElement(mechanism, "DigestMD5AuthParams"))
    .flatMap((mechanism) => new Sequence(mechanism).oneOrMore("Realm").map(textOf));
  // Whatever follows is disregarded, as section 2.1.1 asks.
  const extensions = readProcessInfo(children).map(({ uri, local }) => ({ namespace: uri, name: local }));
  return { serverId, realms, extensions, status: status && trimmedTextOf(status) };
}

export function encodeDownloadResponse(credentials: string[]): string {
  return encodeRoot("DownloadResponse", credentials.join(""));
}

export function parseDownloadResponse(message: XmlElement): Credential[] {
  const children = new Sequence(expectElement(message, "DownloadResponse", SACRED_NAMESPACE));
  children.optional("Status");
  const credentials = children.oneOrMore("Credential");
  children.end();
  return credentials.map((credential) => toCredential(parseCredential(credential)));
}
