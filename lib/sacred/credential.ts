import { base64Of, elementsIn, invalidXml, isElement, Sequence, textOf } from "../beep/xml-content.ts";
import { parseXml, type XmlElement } from "../beep/xml-parser.ts";
import { element, encodeElement, textElement } from "../beep/xml-writer.ts";
import { decodeBase64, encodeBase64, utf8ToBytes } from "../bytes.ts";
import { badArgument, SacredError } from "./errors.ts";
import { dateTimeOf, extensibleContentOf, readProcessInfo, trimmedTextOf } from "./fields.ts";
import { SACRED_NAMESPACE } from "./names.ts";

/** A downloaded credential (RFC 3767 section 2.3.4). */
export interface Credential {
  selector: string;
  /** The server's stamp. Hand it back as it is with the next upload or delete. */
  lastModified: string;
  /** The PKCS #15 token, or null if there is no payload or one of another form. */
  payload: Uint8Array | null;
  /** For how many seconds the credential should be used. Honouring it is up to the caller. */
  timeToLive: number | null;
  /** The XML elements that the uploader attached for other clients. */
  clientInfo: string | null;
}

/** A credential to upload. */
export interface NewCredential {
  selector: string;
  /** From the latest download of this selector. Leave it out for a new one. */
  lastModified?: string | undefined;
  /** A PKCS #15 token. */
  payload?: Uint8Array | null | undefined;
  /** Whole seconds. */
  timeToLive?: number | null | undefined;
  /** One or more XML elements, each in a namespace of its own choosing. */
  clientInfo?: string | null | undefined;
}

/** A Credential element, checked against the schema. */
export interface CredentialElement {
  selector: string;
  lastModified: string;
  /** The Payload's elements: a SacredPKCS15 as its base64, any other as it is. */
  payload: (XmlElement | string)[];
  timeToLive: string | null;
  processInfo: XmlElement[];
  clientInfo: XmlElement[];
}

function parsePayload(payload: XmlElement): (XmlElement | string)[] {
  const forms = elementsIn(payload);
  if (forms.length === 0 || forms.some(({ uri }) => uri === "")) {
    throw invalidXml("Payload should hold SacredPKCS15, or another element that has a namespace.");
  }
  return forms.map((form) => (isElement(form, "SacredPKCS15", SACRED_NAMESPACE) ? base64Of(form) : form));
}

export function parseCredential(node: XmlElement): CredentialElement {
  const children = new Sequence(node);
  const selector = trimmedTextOf(children.required("CredentialSelector"));
  const lastModified = dateTimeOf(children.required("LastModified"));
  const payload = children.optional("Payload");
  const timeToLive = children.optional("TimeToLive");
  const processInfo = readProcessInfo(children);
  const clientInfo = children.optional("ClientInfo", SACRED_NAMESPACE);
  children.end();
  return {
    selector,
    lastModified,
    payload: payload ? parsePayload(payload) : [],
    timeToLive: timeToLive && textOf(timeToLive),
    processInfo,
    clientInfo: clientInfo ? extensibleContentOf(clientInfo) : [],
  };
}

function encodeAll(nodes: (XmlElement | string)[]): string {
  return nodes
    .map((node) => (typeof node === "string" ? element("sacred:SacredPKCS15", node) : encodeElement(node)))
    .join("");
}

/** What a server keeps of a credential: the XML of its Payload, TimeToLive and ClientInfo. */
export function encodeBody(parts: Pick<CredentialElement, "payload" | "timeToLive" | "clientInfo">): string {
  const wrap = (name: string, content: string) => content && element(name, content);
  return (
    wrap("Payload", encodeAll(parts.payload)) +
    textElement("TimeToLive", parts.timeToLive) +
    wrap("sacred:ClientInfo", encodeAll(parts.clientInfo))
  );
}

export function encodeCredential(selector: string, lastModified: string, body: string): string {
  const head = textElement("CredentialSelector", selector) + textElement("LastModified", lastModified);
  return element("Credential", head + body);
}

function parseClientInfo(xml: string): XmlElement[] {
  try {
    return extensibleContentOf(parseXml(utf8ToBytes(element("ClientInfo", xml))));
  } catch (cause) {
    const message = "clientInfo must be XML elements that declare their own namespace.";
    throw new SacredError("sacred-bad-argument", message, { cause });
  }
}

/** The body of a credential that a caller gave. */
export function encodeNewBody({ payload, timeToLive = null, clientInfo }: NewCredential): string {
  if (timeToLive !== null && !(Number.isSafeInteger(timeToLive) && timeToLive >= 0)) {
    throw badArgument("timeToLive must be a whole number of seconds.");
  }
  if (payload && !(payload instanceof Uint8Array)) throw badArgument("payload must be a Uint8Array.");
  return encodeBody({
    payload: payload ? [encodeBase64(payload)] : [],
    timeToLive: timeToLive === null ? null : `${timeToLive}`,
    clientInfo: clientInfo ? parseClientInfo(clientInfo) : [],
  });
}

/** A credential as a caller gets it. */
export function toCredential(parts: CredentialElement): Credential {
  const token = parts.payload.find((form) => typeof form === "string");
  const seconds = parts.timeToLive?.trim() ?? "";
  return {
    selector: parts.selector,
    lastModified: parts.lastModified,
    payload: token === undefined ? null : decodeBase64(token),
    timeToLive: /^\d{1,16}$/.test(seconds) ? Number(seconds) : null,
    clientInfo: encodeAll(parts.clientInfo) || null,
  };
}
