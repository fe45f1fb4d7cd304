import { bytesOf, invalidXml, isElement, nameOf, Sequence, textOf } from "../beep/xml-content.ts";
import type { XmlElement } from "../beep/xml-parser.ts";
import { element, textElement } from "../beep/xml-writer.ts";
import { encodeBase64 } from "../bytes.ts";
import { type CredentialElement, parseCredential } from "./credential.ts";
import {
  dateTimeOf,
  encodeProcessInfo,
  encodeRoot,
  extensibleContentOf,
  readProcessInfo,
  trimmedTextOf,
} from "./fields.ts";
import { SACRED_NAMESPACE } from "./names.ts";

/** A DigestMD5AuthInfo. */
export interface AuthInfo {
  verifier: Uint8Array;
  realm: string;
}

type Fields =
  | { operation: "info" | "remove-account" }
  | { operation: "create-account"; user: string; authInfo: AuthInfo[] }
  | { operation: "modify-account"; authInfo: AuthInfo[] }
  | { operation: "upload"; credential: CredentialElement }
  | { operation: "download"; selector: string | null }
  | { operation: "delete"; selector: string | null; lastModified: string | null };

/** A request, checked against the schema. A null selector stands for all credentials. */
export type Request = Fields & { processInfo: XmlElement[] };

export const INFO_REQUEST = encodeRoot("InfoRequest");
export const REMOVE_ACCOUNT_REQUEST = encodeRoot("RemoveAccountRequest");

function encodeAuthInfo({ verifier, realm }: AuthInfo): string {
  const content = textElement("PasswordVerifier", encodeBase64(verifier)) + textElement("Realm", realm);
  return element("sacred:AuthInfo", element("DigestMD5AuthInfo", content));
}

export function encodeCreateAccountRequest(user: string, authInfo: AuthInfo, invite?: string): string {
  const content =
    textElement("UserId", user) + encodeAuthInfo(authInfo) + encodeProcessInfo({ Invite: invite });
  return encodeRoot("CreateAccountRequest", content);
}

export function encodeModifyAccountRequest(authInfo: AuthInfo): string {
  return encodeRoot("ModifyAccountRequest", encodeAuthInfo(authInfo));
}

export function encodeUploadRequest(credential: string): string {
  return encodeRoot("UploadRequest", credential);
}

export function encodeDownloadRequest(selector: string | null, known?: string): string {
  const content = textElement("CredentialSelector", selector) + encodeProcessInfo({ IfModified: known });
  return encodeRoot("DownloadRequest", content);
}

export function encodeDeleteRequest(selector: string | null, lastModified?: string): string {
  const one = textElement("CredentialSelector", selector) + textElement("LastModified", lastModified);
  return encodeRoot("DeleteRequest", selector === null ? element("All") : one);
}

function readAuthInfo(children: Sequence): AuthInfo[] {
  return extensibleContentOf(children.required("AuthInfo", SACRED_NAMESPACE), "DigestMD5AuthInfo")
    .filter((mechanism) => isElement(mechanism, "DigestMD5AuthInfo"))
    .map((mechanism) => {
      const fields = new Sequence(mechanism);
      const verifier = bytesOf(fields.required("PasswordVerifier"));
      const realm = textOf(fields.required("Realm"));
      fields.end();
      return { verifier, realm };
    });
}

function readFields(message: XmlElement, children: Sequence): Fields {
  switch (message.local) {
    case "CreateAccountRequest": {
      const user = trimmedTextOf(children.required("UserId"));
      return { operation: "create-account", user, authInfo: readAuthInfo(children) };
    }
    case "ModifyAccountRequest":
      return { operation: "modify-account", authInfo: readAuthInfo(children) };
    case "RemoveAccountRequest":
      return { operation: "remove-account" };
    case "UploadRequest":
      return { operation: "upload", credential: parseCredential(children.required("Credential")) };
    case "DownloadRequest": {
      const selector = children.optional("CredentialSelector");
      return { operation: "download", selector: (selector && trimmedTextOf(selector)) || null };
    }
    case "DeleteRequest": {
      if (children.optional("All")) return { operation: "delete", selector: null, lastModified: null };
      const selector = trimmedTextOf(children.required("CredentialSelector"));
      const lastModified = children.optional("LastModified");
      return { operation: "delete", selector, lastModified: lastModified && dateTimeOf(lastModified) };
    }
    default:
      throw invalidXml(`${nameOf(message)} is not a SACRED request.`);
  }
}

/** Throws "beep-invalid-xml" for what the schema does not allow. */
export function parseRequest(message: XmlElement): Request {
  if (message.uri !== SACRED_NAMESPACE)
    throw invalidXml(`A request is in the namespace ${SACRED_NAMESPACE}.`);
  // The schema gives InfoRequest no type, so it may hold anything.
  if (message.local === "InfoRequest") return { operation: "info", processInfo: [] };
  const children = new Sequence(message);
  const fields = readFields(message, children);
  const processInfo =
    fields.operation === "upload" ? fields.credential.processInfo : readProcessInfo(children);
  children.end();
  return { ...fields, processInfo };
}
