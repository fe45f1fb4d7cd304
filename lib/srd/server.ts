import { randomBytes } from "@noble/hashes/utils.js";
import { equalBytes, type Random } from "../bytes.ts";
import { parseBlob, type SrdBlob } from "./blobs.ts";
import { applyCipher, bestCipher, CIPHERS, encodeCiphers, type SrdCipher } from "./ciphers.ts";
import { SrdError } from "./errors.ts";
import { checkKeyBits, newPrivateKey, type SrdKeyBits, usualGroup } from "./groups.ts";
import { computeCbt, deriveKeys, type SrdKeys } from "./keys.ts";
import { FLAG_CBT, FLAG_SKIP, type MessageType, NONCE_BYTES } from "./messages.ts";
import { encodeExchange, type PendingState, parseExchange } from "./server-state.ts";
import { checkFlags, outOfOrder, Transcript, wrongCbt } from "./transcript.ts";

export interface SrdServerOptions {
  /** The key sizes that a client may ask for. Default: all three. */
  keyBits?: readonly SrdKeyBits[];
  /** Default: all three. */
  ciphers?: readonly SrdCipher[];
  /** The leaf certificate that clients see, in DER. Without it, a client that binds the channel is refused. */
  certificate?: Uint8Array;
  /** Refuses a client that does not bind the channel. */
  requireChannelBinding?: boolean;
  /** Agrees on keys and takes no credentials. The client must be set the same way. */
  skip?: boolean;
  /** Default: the platform's secure generator. */
  random?: Random;
}

type State = { next: "Initiate" } | PendingState | { next: null };

/** The server of one SRD exchange (section 2.3). Call `offer`, `confirm` and `open` in turn. */
export class SrdServer {
  readonly #options: SrdServerOptions;
  #transcript = new Transcript();
  #state: State = { next: "Initiate" };

  constructor(options: SrdServerOptions = {}) {
    this.#options = options;
  }

  /** Carries on an exchange from `save`, in this process or another. Use each saved text once. */
  static resume(saved: string, options: SrdServerOptions = {}): SrdServer {
    const { state, transcript } = parseExchange(saved);
    const server = new SrdServer(options);
    server.#state = state;
    server.#transcript = new Transcript(transcript);
    return server;
  }

  /** The exchange after `offer` or `confirm`, as text. It holds keys: keep it as secret as a password. */
  save(): string {
    const state = this.#state;
    if (state.next === "Accept" || state.next === "Delegate")
      return encodeExchange(state, this.#transcript.bytes);
    throw new SrdError("srd-state-invalid", "The SRD exchange has not begun or is over");
  }

  /** Reads the Initiate message and returns the Offer message. */
  offer(initiateToken: Uint8Array): Uint8Array {
    this.#enter("Initiate");
    const { ciphers: allowed = CIPHERS, random = randomBytes, requireChannelBinding, skip } = this.#options;
    const initiate = this.#transcript.receive("Initiate", initiateToken);
    const flags = (requireChannelBinding ? FLAG_CBT : initiate.flags & FLAG_CBT) | (skip ? FLAG_SKIP : 0);
    checkFlags(initiate, flags);
    if (flags & FLAG_CBT) this.#certificate();
    const keyBits = checkKeyBits(initiate.keyBits, this.#options.keyBits);
    const ciphers = encodeCiphers(allowed);
    bestCipher(ciphers & initiate.ciphers);

    const group = usualGroup(keyBits);
    const privateKey = newPrivateKey(keyBits, random);
    const publicKey = group.publicKey(privateKey);
    const nonce = random(NONCE_BYTES);
    const { generator, prime } = group;
    this.#state = { next: "Accept", flags, ciphers: ciphers & initiate.ciphers, keyBits, privateKey, nonce };
    return this.#transcript.send({
      type: "Offer",
      flags,
      ciphers,
      keyBits,
      generator,
      prime,
      publicKey,
      nonce,
    });
  }

  /** Checks the Accept message. Returns the Confirm message and the agreed keys; with `skip`, that is all. */
  confirm(acceptToken: Uint8Array): { token: Uint8Array; keys: SrdKeys } {
    const { flags, ciphers, keyBits, privateKey, nonce } = this.#enter("Accept");
    const accept = this.#transcript.receive("Accept", acceptToken);
    checkFlags(accept, flags);
    checkKeyBits(accept.keyBits, [keyBits]);
    const cipher = bestCipher(accept.cipher & ciphers);
    if (accept.cipher !== encodeCiphers([cipher])) {
      throw new SrdError("srd-malformed", "The SRD Accept message names more than one cipher");
    }

    const keys = deriveKeys(usualGroup(keyBits).secretKey(accept.publicKey, privateKey), accept.nonce, nonce);
    this.#transcript.verify(acceptToken, keys);
    // Each revision refuses the other's unbound `cbt`, so take either and answer in kind.
    const candidates = flags & FLAG_CBT ? [this.#certificate()] : [null, new Uint8Array()];
    const certData = candidates.find((data) => equalBytes(accept.cbt, computeCbt(keys, accept.nonce, data)));
    if (certData === undefined) throw wrongCbt();

    if (!(flags & FLAG_SKIP)) this.#state = { next: "Delegate", flags, cipher, keys };
    const cbt = computeCbt(keys, nonce, certData);
    return { token: this.#transcript.send({ type: "Confirm", flags, cbt }, keys), keys };
  }

  /** Checks the Delegate message and returns what it carries. Whether the password is right is for the caller. */
  open(delegateToken: Uint8Array): SrdBlob {
    const { flags, cipher, keys } = this.#enter("Delegate");
    const delegate = this.#transcript.receive("Delegate", delegateToken);
    this.#transcript.verify(delegateToken, keys);
    checkFlags(delegate, flags);
    return parseBlob(applyCipher("decrypt", cipher, keys, delegate.blob));
  }

  #certificate(): Uint8Array {
    if (this.#options.certificate?.length) return this.#options.certificate;
    throw new SrdError("srd-certificate-missing", "The SRD server has no certificate for channel binding");
  }

  /** Ends the exchange until the step succeeds and sets the next state. */
  #enter<Type extends MessageType>(type: Type): Extract<State, { next: Type }> {
    const state = this.#state;
    this.#state = { next: null };
    if (state.next !== type) throw outOfOrder(type);
    return state as Extract<State, { next: Type }>;
  }
}
