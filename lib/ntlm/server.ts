import type { Transcript } from "./answer.ts";
import { createChallenge } from "./challenge.ts";
import { malformed, NtlmError, outOfOrder } from "./errors.ts";
import { DATAGRAM, LOGIN_FLAGS } from "./flags.ts";
import { copyOf, isNtlmMessage, messageType } from "./frame.ts";
import { EMPTY, encodeChallenge, parseNegotiate } from "./messages.ts";
import type { NtlmSecret, NtlmServerOptions } from "./server-options.ts";
import type { NtlmSession, Session } from "./session.ts";
import { protectionFlags } from "./session-keys.ts";
import { encodeNegTokenResp, NTLM_MECHANISM, parseSpnego } from "./spnego.ts";
import type { NtlmIdentity } from "./text.ts";
import { readAttempt, verifyAttempt } from "./verification.ts";

/** Finds a user's secret, or null. The names are the client's claim and may differ in case from yours. */
export type NtlmLookup = (
  identity: NtlmIdentity,
) => NtlmSecret | null | undefined | Promise<NtlmSecret | null | undefined>;

/** A login that the server has verified. An anonymous one has an empty user and domain. */
export interface NtlmLogon extends NtlmIdentity {
  /** As the client gave it: nothing proves it. */
  workstation: string;
  session: NtlmSession;
  /** The last SPNEGO token, to send with the success. Null for raw NTLM. */
  token: Uint8Array | null;
}

/** An SPNEGO client's list of mechanisms. It must sign the list if NTLM was not first (RFC 4178 section 5). */
interface Offer {
  mechList: Uint8Array;
  mustSign: boolean;
}

/** The server of NTLM logins on one connection (section 3.2). Call `challenge`, then `authenticate`. */
export class NtlmServer {
  readonly #options: NtlmServerOptions;
  #offer: Offer | null = null;
  #transcript: Transcript | null = null;

  constructor(options: NtlmServerOptions = {}) {
    this.#options = options;
  }

  /**
   * Answers a client's opening token, raw or in SPNEGO, in the same form, and forgets any earlier challenge.
   * A client that prefers Kerberos is told to use NTLM, and its next token comes here too.
   * With no token, it starts a connectionless login.
   */
  challenge(token?: Uint8Array): Uint8Array {
    const offer = this.#transcript ? null : this.#offer;
    this.#offer = this.#transcript = null;
    if (!token) return this.#issue(EMPTY, LOGIN_FLAGS | protectionFlags("seal"), DATAGRAM);
    if (isNtlmMessage(token)) return this.#answer(token);

    const spnego = parseSpnego(token);
    if (spnego?.type === "NegTokenResp") {
      if (!offer || !spnego.token) throw outOfOrder("The SPNEGO exchange has not begun");
      this.#offer = offer;
      return encodeNegTokenResp({ state: "accept-incomplete", token: this.#answer(spnego.token) });
    }
    if (!spnego?.mechanisms.includes(NTLM_MECHANISM)) {
      throw new NtlmError("ntlm-not-offered", "The client does not offer NTLM");
    }
    const mustSign = spnego.mechanisms[0] !== NTLM_MECHANISM;
    this.#offer = { mechList: copyOf(spnego.mechList), mustSign };
    return encodeNegTokenResp({
      state: mustSign ? "request-mic" : "accept-incomplete",
      mechanism: NTLM_MECHANISM,
      token: !mustSign && spnego.token ? this.#answer(spnego.token) : null,
    });
  }

  /** Verifies the client's last token. Each challenge gets one try. What `lookup` throws passes through. */
  async authenticate(token: Uint8Array, lookup: NtlmLookup): Promise<NtlmLogon> {
    const [transcript, offer] = [this.#transcript, this.#offer];
    this.#offer = this.#transcript = null;
    if (!transcript) throw outOfOrder("No NTLM challenge is waiting for an answer on this connection");
    const { message, mechListMic } = unwrapAuthenticate(copyOf(token));
    const attempt = readAttempt(transcript, message, this.#options);
    const { user, domain } = attempt.anonymous ? { user: "", domain: "" } : attempt.message;
    const secret = user ? await lookup({ user, domain }) : null;
    const session = verifyAttempt(attempt, secret ?? null, this.#options);
    const { workstation } = attempt.message;
    return { user, domain, workstation, session, token: offer && complete(offer, session, mechListMic) };
  }

  #answer(negotiate: Uint8Array): Uint8Array {
    return this.#issue(copyOf(negotiate), parseNegotiate(negotiate).flags, 0);
  }

  #issue(negotiate: Uint8Array, requested: number, mode: number): Uint8Array {
    const message = createChallenge(requested, this.#options);
    const challenge = encodeChallenge({ ...message, flags: message.flags | mode });
    this.#transcript = { negotiate, challenge };
    return challenge.slice();
  }
}

/** Whether a client's token, raw or in SPNEGO, is for `authenticate` and not for `challenge`. Never throws. */
export function isAuthenticateToken(token: Uint8Array): boolean {
  try {
    return messageType(unwrapAuthenticate(token).message) === "AUTHENTICATE";
  } catch {
    return false;
  }
}

function unwrapAuthenticate(token: Uint8Array): { message: Uint8Array; mechListMic: Uint8Array | null } {
  if (isNtlmMessage(token)) return { message: token, mechListMic: null };
  const spnego = parseSpnego(token);
  if (spnego?.type !== "NegTokenResp" || !spnego.token) throw malformed("The token holds no NTLM message");
  return { message: spnego.token, mechListMic: spnego.mechListMic ?? null };
}

function complete({ mechList, mustSign }: Offer, session: Session, signature: Uint8Array | null): Uint8Array {
  if (signature) session.verifyMechList(mechList, signature);
  else if (mustSign) throw new NtlmError("ntlm-wrong-mic", "The client did not sign its SPNEGO mechanisms");
  return encodeNegTokenResp({
    state: "accept-completed",
    mechListMic: signature && session.signMechList(mechList),
  });
}
