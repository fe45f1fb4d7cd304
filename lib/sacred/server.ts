import { randomBytes } from "@noble/hashes/utils.js";
import { type BeepError, isRefusal, REPLY, Refusal, refusalFor } from "../beep/errors.ts";
import { MAX_LOGIN_FAILURES } from "../beep/limits.ts";
import { type ChannelServer, Listener } from "../beep/listener.ts";
import { DIGEST_MD5_PROFILE, serveLogin } from "../beep/sasl.ts";
import type { Transport } from "../beep/transport.ts";
import type { XmlElement } from "../beep/xml-parser.ts";
import type { Random } from "../bytes.ts";
import type { AccountStore, SacredBackend } from "./backend.ts";
import { SACRED_PROFILE, SACRED_SERVICE } from "./names.ts";
import { perform } from "./operations.ts";
import { parseRequest, type Request } from "./requests.ts";

export { refuseSession } from "../beep/listener.ts";

const SUCCESS = 200;

/** What a client asked for. "invalid" is XML that is no SACRED request. */
export type Operation = Request["operation"] | "login" | "invalid";

/** What a server session serves, and whom it tells. */
export interface SacredServerOptions {
  backend: SacredBackend;
  /** Part of every password verifier, so it can never change. Also the ServerId. */
  realm: string;
  /** Called before each answer is sent, with 200 or the code of the refusal. */
  onRequest?(operation: Operation, reply: number): void;
  /** Gets what the backend threw, unless it was a `Refusal`. The client gets 451 and no detail. */
  onError?(error: unknown): void;
  /** Called once. An ordinary end has the code "beep-closed". */
  onClose?(error: BeepError): void;
  /**
   * Runs the work on each request, parsing included, so that a server can bound how many of all its sessions
   * are at work at once. A rejection ends the session. Default: at once.
   */
  schedule?<Result>(work: () => Promise<Result>): Promise<Result>;
  /** For nonces. Default: the platform's. */
  random?: Random;
}

/** One connection, as its server sees it. */
export interface SacredSession {
  /** Who has logged in, or null. */
  readonly user: string | null;
  /** The bytes of unfinished, unanswered and unsent messages, for a cap on all sessions together. */
  readonly heldBytes: number;
  /** Ends the connection once the request in hand is answered. */
  close(): void;
}

class ServerSession implements SacredSession {
  user: string | null = null;
  readonly #options: SacredServerOptions;
  readonly #listener: Listener;
  #account: AccountStore | null = null;
  #failures = 0;

  constructor(transport: Transport, options: SacredServerOptions) {
    this.#options = options;
    const answer = (message: XmlElement) => this.#answer(message);
    this.#listener = new Listener(transport, {
      profiles: [
        { uri: DIGEST_MD5_PROFILE, needsPrivacy: true, start: () => this.#startLogin() },
        { uri: SACRED_PROFILE, needsPrivacy: false, start: () => ({ answer }) },
      ],
      schedule: options.schedule,
      onError: options.onError,
      onClose: options.onClose,
    });
    this.#listener.start();
  }

  get heldBytes(): number {
    return this.#listener.heldBytes;
  }

  close(): void {
    this.#listener.close();
  }

  async #answer(message: XmlElement): Promise<string> {
    const { backend, realm } = this.#options;
    let operation: Operation = "invalid";
    try {
      const request = parseRequest(message);
      operation = request.operation;
      const answer = await perform(request, {
        backend,
        realm,
        secure: this.#listener.secure,
        account: this.#account,
      });
      this.#options.onRequest?.(operation, SUCCESS);
      return answer;
    } catch (error) {
      if (this.#account && isRefusal(error, REPLY.authenticationRequired)) this.close();
      throw this.#refuse(operation, error);
    }
  }

  #startLogin(): ChannelServer {
    this.#checkNoLogin();
    const { backend, realm, random = randomBytes } = this.#options;
    let admitted: { user: string; account: AccountStore } | undefined;
    const login = serveLogin({
      realm,
      random,
      acceptsUri: (digestUri) => this.#acceptsUri(digestUri),
      async admit(user, check) {
        const account = await backend.login(user, check);
        if (account) admitted = { user, account };
        return account !== null;
      },
    });
    const answer = async (message: XmlElement) => {
      try {
        this.#checkNoLogin();
        const proof = await login.answer(message);
        this.user = admitted?.user ?? null;
        this.#account = admitted?.account ?? null;
        this.#listener.raiseLimit();
        this.#options.onRequest?.("login", SUCCESS);
        return proof;
      } catch (error) {
        if (++this.#failures >= MAX_LOGIN_FAILURES) this.close();
        throw this.#refuse("login", error);
      }
    };
    return { ...login, answer };
  }

  #checkNoLogin(): void {
    if (this.#account) throw new Refusal(REPLY.notTaken, "A connection has one login.");
  }

  /** A server behind a proxy does not know its names, so the host is the one that the client asked for. */
  #acceptsUri(digestUri: string): boolean {
    const [service, host] = digestUri.toLowerCase().split("/");
    return (
      service === SACRED_SERVICE && !!host && host === (this.#listener.serverName?.toLowerCase() ?? host)
    );
  }

  #refuse(operation: Operation, error: unknown): Refusal {
    const refusal = refusalFor(error, this.#options.onError);
    this.#options.onRequest?.(operation, refusal.reply);
    return refusal;
  }
}

/** Serves SACRED on one connection. Timing it out is up to the caller, who closes the transport. */
export function serveSacred(transport: Transport, options: SacredServerOptions): SacredSession {
  return new ServerSession(transport, options);
}
