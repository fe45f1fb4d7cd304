import { randomBytes } from "@noble/hashes/utils.js";
import type { Random } from "../bytes.ts";
import { agreeFlags, encodeAnswer, type Responses } from "./answer.ts";
import { certificateBinding } from "./channel-binding.ts";
import { NtlmError, outOfOrder } from "./errors.ts";
import { ANONYMOUS, exchangesKey, LOGIN_FLAGS, SIGN } from "./flags.ts";
import { KEY_BYTES, ntowfv1 } from "./hashes.ts";
import { type Challenge, EMPTY, encodeNegotiate, parseChallenge } from "./messages.ts";
import { respondV2 } from "./ntlm-v2.ts";
import { Rc4 } from "./rc4.ts";
import { type NtlmSession, Session } from "./session.ts";
import { checkStrength, type NtlmProtection, protectionFlags, requireFlags } from "./session-keys.ts";
import {
  encodeNegTokenInit,
  encodeNegTokenResp,
  ntlmMechList,
  parseSpnego,
  unwrapChallenge,
} from "./spnego.ts";
import { type NtlmIdentity, splitUsername } from "./text.ts";
import { respondWeakly } from "./weak/responses.ts";
import { type NtlmWeakVariant, weakenFlags } from "./weak/variants.ts";

export interface NtlmClientOptions {
  /** `DOMAIN\user`, `user@domain` or a bare name. */
  username: string;
  password: string;
  /** Default: none is sent. */
  workstation?: string;
  /** The service that the login is meant for, such as `HTTP/intranet.example`. */
  targetName?: string;
  /** The server's leaf certificate in DER, to bind the login to this TLS channel. */
  certificate?: Uint8Array;
  /** Wraps the messages in SPNEGO. */
  spnego?: boolean;
  /** What `session` must be able to do. A server that grants less is refused. */
  protection?: NtlmProtection;
  /** Skips `negotiate`: the server speaks first. */
  connectionless?: boolean;
  /** Default: none, whatever the server says. */
  weak?: readonly NtlmWeakVariant[];
  /** Default: the platform's secure generator. */
  random?: Random;
  /** Milliseconds since 1970. Default: the platform's clock. */
  now?: () => number;
}

/** The client of one NTLM login (section 3.1). Call `negotiate`, then `authenticate`. */
export class NtlmClient {
  readonly #options: NtlmClientOptions;
  readonly #flags: number;
  #negotiate = EMPTY;
  #next: "negotiate" | "authenticate" | "finish" | null;
  #session: Session | undefined;

  constructor(options: NtlmClientOptions) {
    const { protection, spnego, connectionless, weak = [] } = options;
    this.#options = options;
    // SPNEGO signs its list of mechanisms, which Windows and MIT demand of a client that sends a MIC.
    const wanted = protectionFlags(protection ?? (spnego ? "sign" : undefined), connectionless);
    this.#flags = weakenFlags(LOGIN_FLAGS | wanted, weak);
    this.#next = connectionless ? "authenticate" : "negotiate";
  }

  /** Returns the first token. */
  negotiate(): Uint8Array {
    this.#enter("negotiate");
    this.#negotiate = encodeNegotiate({ flags: this.#flags & ~ANONYMOUS });
    this.#next = "authenticate";
    return this.#options.spnego
      ? encodeNegTokenInit(ntlmMechList(), this.#negotiate)
      : this.#negotiate.slice();
  }

  /** Reads the server's challenge, raw or in SPNEGO, and returns the last token in the same form. */
  authenticate(reply: Uint8Array): Uint8Array {
    this.#enter("authenticate");
    const {
      username,
      workstation,
      protection,
      connectionless,
      spnego,
      weak = [],
      random = randomBytes,
    } = this.#options;
    const { challenge: challengeToken, wrapped } = unwrapChallenge(reply);
    const challenge = parseChallenge(challengeToken);
    const flags = agreeFlags(this.#flags, challenge) | (this.#flags & ANONYMOUS);
    requireFlags(flags, protectionFlags(protection, connectionless));
    if (protection || connectionless) checkStrength(flags, weak);

    const identity = splitUsername(flags & ANONYMOUS ? "" : username);
    const responses = this.#respond(challenge, flags, identity);
    const sessionKey = exchangesKey(flags) ? random(KEY_BYTES) : undefined;
    const exchanged = sessionKey && {
      sessionKey,
      encrypted: new Rc4(responses.keyExchangeKey).apply(sessionKey),
    };
    const transcript = { negotiate: this.#negotiate, challenge: challengeToken };
    const token = encodeAnswer(transcript, { flags, identity, workstation, responses, exchanged });
    this.#session = new Session("client", flags, sessionKey ?? responses.keyExchangeKey, weak);
    if (!wrapped) return token;
    this.#next = "finish";
    const signs = spnego && responses.mic && flags & SIGN;
    return encodeNegTokenResp({
      token,
      mechListMic: signs ? this.#session.signMechList(ntlmMechList()) : null,
    });
  }

  /** Reads the token that an SPNEGO server sends last. Call it before using `session`. */
  finish(reply: Uint8Array): void {
    this.#enter("finish");
    const spnego = parseSpnego(reply);
    if (spnego?.type !== "NegTokenResp" || spnego.state !== "accept-completed") {
      throw new NtlmError("ntlm-logon-failed", "The server did not accept the login");
    }
    if (spnego.mechListMic) this.#session?.verifyMechList(ntlmMechList(), spnego.mechListMic);
  }

  /** The keys of this login, after `authenticate`. */
  get session(): NtlmSession {
    if (this.#session) return this.#session;
    throw outOfOrder("The NTLM client has no session before it has answered a challenge");
  }

  #respond(challenge: Challenge, flags: number, identity: NtlmIdentity): Responses {
    const {
      password,
      targetName,
      certificate,
      weak = [],
      random = randomBytes,
      now = Date.now,
    } = this.#options;
    const weakly = respondWeakly(
      weak,
      { flags, serverChallenge: challenge.serverChallenge },
      password,
      random,
    );
    if (weakly) return weakly;
    const binding = certificate ? certificateBinding(certificate) : null;
    return respondV2(challenge, { identity, ntHash: ntowfv1(password), targetName, binding, random, now });
  }

  #enter(step: "negotiate" | "authenticate" | "finish"): void {
    if (this.#next !== step) throw outOfOrder(`The NTLM client cannot ${step} now`);
    this.#next = null;
  }
}
