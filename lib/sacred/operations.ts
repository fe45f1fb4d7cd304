import { REPLY, Refusal, tooLarge } from "../beep/errors.ts";
import { MAX_MESSAGE_BYTES } from "../beep/limits.ts";
import { needsTls } from "../beep/listener.ts";
import { encodePayload, OK, parsePayload } from "../beep/payload.ts";
import { nameOf } from "../beep/xml-content.ts";
import type { XmlElement } from "../beep/xml-parser.ts";
import { decodeUtf8, utf8ToBytes } from "../bytes.ts";
import type { AccountStore, SacredBackend } from "./backend.ts";
import { type CredentialElement, encodeBody, encodeCredential } from "./credential.ts";
import { dateTimeOf, EXTENSIONS, encodeStamp, findExtension, parseStamp, trimmedTextOf } from "./fields.ts";
import { POSTERN_NAMESPACE } from "./names.ts";
import type { AuthInfo, Request } from "./requests.ts";
import { encodeDownloadResponse, encodeInfoResponse } from "./responses.ts";

const VERIFIER_BYTES = 16;

/** The state of the session in which a request is carried out. */
export interface Standing {
  backend: SacredBackend;
  realm: string;
  secure: boolean;
  /** Null before a login. */
  account: AccountStore | null;
}

/** Carries out a request under the security table of RFC 3767 section 2.3.1, and returns the answer. */
export async function perform(
  request: Request,
  { backend, realm, secure, account }: Standing,
): Promise<string> {
  if (request.operation === "info") return encodeInfoResponse(realm, realm);
  if (!secure) throw needsTls();
  checkExtensions(request.processInfo);
  if (request.operation === "create-account") {
    if (!request.user) throw new Refusal(REPLY.invalidParameter, "The account name is empty.");
    const invite = findExtension(request.processInfo, "Invite");
    const verifier = verifierFor(realm, request.authInfo);
    await backend.createAccount({
      user: request.user,
      verifier,
      invite: invite ? trimmedTextOf(invite) : null,
    });
    return OK;
  }
  if (!account) throw new Refusal(REPLY.authenticationRequired, "Log in first.");
  switch (request.operation) {
    case "download":
      return download(account, request.selector, findExtension(request.processInfo, "IfModified"));
    case "upload":
      await upload(account, request.credential);
      return OK;
    case "delete": {
      const { selector, lastModified } = request;
      if (selector === "") throw noSuchCredential();
      await account.delete(selector, lastModified === null ? undefined : parseStamp(lastModified));
      return OK;
    }
    case "modify-account":
      await account.modify(verifierFor(realm, request.authInfo));
      return OK;
    case "remove-account":
      await account.remove();
      return OK;
  }
}

/** Others' extensions are ignored (section 2.3.4). One of ours from a later version must not be. */
function checkExtensions(processInfo: XmlElement[]): void {
  const unknown = processInfo.find(
    ({ uri, local }) => uri === POSTERN_NAMESPACE && !EXTENSIONS.some((name) => name === local),
  );
  if (unknown)
    throw new Refusal(REPLY.extensionUnsupported, `The extension ${nameOf(unknown)} is not supported.`);
}

function verifierFor(realm: string, authInfo: AuthInfo[]): Uint8Array {
  if (authInfo.length === 0) throw new Refusal(REPLY.notImplemented, "Only DIGEST-MD5 is supported.");
  const verifier = authInfo.find((candidate) => candidate.realm === realm)?.verifier;
  if (!verifier) throw new Refusal(REPLY.invalidParameter, "The realm is not this server's.");
  if (verifier.length === VERIFIER_BYTES) return verifier;
  throw new Refusal(REPLY.invalidParameter, `A PasswordVerifier has ${VERIFIER_BYTES} bytes.`);
}

function noSuchCredential(): Refusal {
  return new Refusal(REPLY.notTaken, "There is no such credential.");
}

async function upload(account: AccountStore, credential: CredentialElement): Promise<void> {
  const { selector, lastModified } = credential;
  if (!selector) throw new Refusal(REPLY.invalidParameter, "The credential selector is empty.");
  const body = utf8ToBytes(encodeBody(credential));
  checkDownloadable(credential, body.length);
  await account.upload({ selector, basedOn: parseStamp(lastModified), body });
}

/** A download has a few bytes more than its upload, and other people's XML may grow when it is written again. */
function checkDownloadable(credential: CredentialElement, bodyBytes: number): void {
  const response = (body: string) =>
    encodePayload(encodeDownloadResponse([encodeCredential(credential.selector, encodeStamp(0), body)]));
  if (response("").length + bodyBytes > MAX_MESSAGE_BYTES) throw tooLarge(MAX_MESSAGE_BYTES);
  // The end of a token has all its markup, which is the padding.
  const payload = credential.payload.map((form) => (typeof form === "string" ? form.slice(-4) : form));
  parsePayload(response(encodeBody({ ...credential, payload })));
}

async function download(
  account: AccountStore,
  wanted: string | null,
  ifModified?: XmlElement,
): Promise<string> {
  const known = ifModified ? parseStamp(dateTimeOf(ifModified)) : null;
  const stored = await account.download(wanted, known);
  if (stored.length === 0) throw noSuchCredential();
  const credentials = stored.map(({ selector, lastModified, body }) => {
    const xml = lastModified === known ? "" : body && decodeUtf8(body);
    if (xml === null)
      throw new TypeError("The backend gave a credential without its body, or with a damaged one.");
    return encodeCredential(selector, encodeStamp(lastModified), xml);
  });
  return encodeDownloadResponse(credentials);
}
