import { randomBytes } from "@noble/hashes/utils.js";
import { passwordVerifier } from "../beep/digest-md5.ts";
import { BeepError, isRefusal, protocolError, REPLY } from "../beep/errors.ts";
import { Initiator, type StartedChannel } from "../beep/initiator.ts";
import { fitsPiggyback } from "../beep/management.ts";
import { expectElement } from "../beep/payload.ts";
import { logIn } from "../beep/sasl.ts";
import type { Transport } from "../beep/transport.ts";
import { trimSpace } from "../beep/xml-content.ts";
import type { XmlElement } from "../beep/xml-parser.ts";
import { isXmlText } from "../beep/xml-writer.ts";
import type { Random } from "../bytes.ts";
import { createQueue } from "../waiting.ts";
import { type Credential, encodeCredential, encodeNewBody, type NewCredential } from "./credential.ts";
import { badArgument } from "./errors.ts";
import { isDateTime } from "./fields.ts";
import { SACRED_PROFILE, SACRED_SERVICE } from "./names.ts";
import {
  encodeCreateAccountRequest,
  encodeDeleteRequest,
  encodeDownloadRequest,
  encodeModifyAccountRequest,
  encodeUploadRequest,
  INFO_REQUEST,
  REMOVE_ACCOUNT_REQUEST,
} from "./requests.ts";
import { parseDownloadResponse, parseInfoResponse, type ServerInfo } from "./responses.ts";

/** The LastModified of a new credential: the sign of a client with no clock (RFC 3767 section 2.2.1). */
const NEVER = "1970-01-01T00:00:00Z";

/** How to address a server. */
export interface SacredClientOptions {
  /** The host name, which goes into the digest-uri and to `startTls`. */
  serverName: string;
  /** For nonces. Default: the platform's. */
  random?: Random;
}

/** An account on a server. The password itself is never sent. */
export interface SacredAccount {
  user: string;
  password: string;
  /** Default: the first that the server offers. */
  realm?: string | undefined;
}

function checkName(what: string, name: string): string {
  if (typeof name === "string" && name !== "" && name === trimSpace(name) && isXmlText(name)) return name;
  throw badArgument(`${what} must be text without control characters or white space at its ends.`);
}

function checkPassword(password: string): string {
  if (typeof password === "string" && password !== "") return password;
  throw badArgument("The password must be text that is not empty.");
}

function checkStamp(lastModified: string): string {
  if (isDateTime(lastModified)) return lastModified;
  throw badArgument("lastModified must be the value that a download gave.");
}

/**
 * One connection to a SACRED server. Calls are carried out in turn. A refusal is thrown as a `Refusal`.
 * There are no timers: to give up on a server, close the transport, and every call rejects.
 */
export class SacredClient {
  readonly #initiator: Initiator;
  readonly #random: Random;
  #channel: StartedChannel | null = null;
  #login: { user: string; realm: string } | null = null;
  readonly #inTurn = createQueue();

  private constructor(initiator: Initiator, random: Random) {
    this.#initiator = initiator;
    this.#random = random;
  }

  /** Greets the server, and tunes for TLS if the transport needs and allows it. */
  static async connect(transport: Transport, options: SacredClientOptions): Promise<SacredClient> {
    if (!options.serverName) {
      transport.close();
      throw badArgument("serverName must be the server's host name.");
    }
    return new SacredClient(
      await Initiator.connect(transport, options.serverName),
      options.random ?? randomBytes,
    );
  }

  /** The server's realms and extensions. This alone needs no private connection. */
  info(): Promise<ServerInfo> {
    return this.#inTurn(() => this.#info());
  }

  /** Creates an account. It does not log in. */
  createAccount(account: SacredAccount & { invite?: string | undefined }): Promise<void> {
    return this.#privately(async () => {
      const user = checkName("The account name", account.user);
      const password = checkPassword(account.password);
      const realm = account.realm ?? (await this.#info()).realms[0];
      if (realm === undefined) throw protocolError("The server offers no realm for DIGEST-MD5.");
      const authInfo = { realm, verifier: passwordVerifier(user, realm, password) };
      await this.#command(encodeCreateAccountRequest(user, authInfo, account.invite));
    });
  }

  /** Logs in by DIGEST-MD5, and checks that the server knows the account too. Once a connection. */
  login(account: SacredAccount): Promise<void> {
    return this.#privately(async () => {
      if (this.#login) throw badArgument("A connection has one login.");
      const user = checkName("The account name", account.user);
      const login = { user, password: checkPassword(account.password), realm: account.realm };
      this.#login = { user, realm: await logIn(this.#initiator, login, SACRED_SERVICE, this.#random) };
    });
  }

  /** Changes the account's password. */
  modifyAccount({ password }: { password: string }): Promise<void> {
    return this.#loggedIn(({ user, realm }) => {
      const verifier = passwordVerifier(user, realm, checkPassword(password));
      return this.#command(encodeModifyAccountRequest({ realm, verifier }));
    });
  }

  /** Removes the account with all its credentials. */
  removeAccount(): Promise<void> {
    return this.#loggedIn(() => this.#command(REMOVE_ACCOUNT_REQUEST));
  }

  /** Stores a credential. Refused with 557 if the selector is stored under another `lastModified`. */
  upload(credential: NewCredential): Promise<void> {
    return this.#loggedIn(() => {
      const selector = checkName("The selector", credential.selector);
      const lastModified = checkStamp(credential.lastModified ?? NEVER);
      return this.#command(
        encodeUploadRequest(encodeCredential(selector, lastModified, encodeNewBody(credential))),
      );
    });
  }

  /** The credential of this selector, or null if there is none. */
  download(selector: string): Promise<Credential | null> {
    return this.#loggedIn(() => this.#downloadOne(selector));
  }

  /** As `download`, but "unchanged" if `lastModified` still holds. Postern's server then sends no payload. */
  downloadIfChanged(selector: string, lastModified: string): Promise<Credential | "unchanged" | null> {
    return this.#loggedIn(async () => {
      const credential = await this.#downloadOne(selector, checkStamp(lastModified)).catch((error) => {
        // The server lacks the extension, or the answer was too large to ride on the channel's start.
        if (!isRefusal(error, REPLY.extensionUnsupported) && !isRefusal(error, REPLY.failed)) throw error;
        return this.#downloadOne(selector);
      });
      return credential?.lastModified === lastModified ? "unchanged" : credential;
    });
  }

  /** All the account's credentials. */
  downloadAll(): Promise<Credential[]> {
    return this.#loggedIn(() => this.#download(null));
  }

  /** Deletes a credential. Refused with 550 if there is none, and with 557 if `lastModified` is stale. */
  delete(selector: string, lastModified?: string): Promise<void> {
    return this.#loggedIn(() => {
      if (lastModified !== undefined) checkStamp(lastModified);
      return this.#command(encodeDeleteRequest(checkName("The selector", selector), lastModified));
    });
  }

  /** Deletes all the account's credentials. */
  deleteAll(): Promise<void> {
    return this.#loggedIn(() => this.#command(encodeDeleteRequest(null)));
  }

  /** Takes leave and ends the connection. Never rejects. */
  close(): Promise<void> {
    return this.#inTurn(() => this.#initiator.close());
  }

  #privately<Result>(call: () => Promise<Result>): Promise<Result> {
    if (this.#initiator.secure) return this.#inTurn(call);
    return Promise.reject(new BeepError("beep-insecure", "The connection is not encrypted."));
  }

  #loggedIn<Result>(call: (login: { user: string; realm: string }) => Promise<Result>): Promise<Result> {
    return this.#privately(() => {
      if (!this.#login) throw badArgument("Log in first.");
      return call(this.#login);
    });
  }

  async #info(): Promise<ServerInfo> {
    return parseInfoResponse(await this.#ask(INFO_REQUEST));
  }

  async #command(request: string): Promise<void> {
    expectElement(await this.#ask(request), "ok");
  }

  async #downloadOne(selector: string, known?: string): Promise<Credential | null> {
    const [credential = null, another] = await this.#download(checkName("The selector", selector), known);
    if (another || (credential && credential.selector !== selector)) {
      throw protocolError("The server sent a credential that was not asked for.");
    }
    return credential;
  }

  async #download(selector: string | null, known?: string): Promise<Credential[]> {
    const answer = await this.#send(encodeDownloadRequest(selector, known), known !== undefined);
    try {
      return parseDownloadResponse(await answer());
    } catch (error) {
      if (isRefusal(error, REPLY.notTaken)) return [];
      throw error;
    }
  }

  async #ask(request: string): Promise<XmlElement> {
    return (await this.#send(request, true))();
  }

  /**
   * Starts the channel if need be, with the request riding along if its answer should be small. The answer is
   * a second step, so that a refusal of the channel is not taken for a refusal of the request.
   */
  async #send(request: string, mayRide: boolean): Promise<() => Promise<XmlElement>> {
    const rides = !this.#channel && mayRide && fitsPiggyback(request);
    this.#channel ??= await this.#initiator.start(SACRED_PROFILE, rides ? request : undefined);
    const channel = this.#channel;
    channel.widen();
    return async () => (rides && channel.piggyback()) || channel.request(request);
  }
}
