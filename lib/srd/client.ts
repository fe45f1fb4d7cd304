import { randomBytes } from "@noble/hashes/utils.js";
import { equalBytes, type Random } from "../bytes.ts";
import { encodeBlob, type SrdBlob } from "./blobs.ts";
import { applyCipher, bestCipher, CIPHERS, encodeCiphers, type SrdCipher } from "./ciphers.ts";
import { SrdError } from "./errors.ts";
import { checkKeyBits, findGroup, newPrivateKey, type SrdKeyBits, usualGroup } from "./groups.ts";
import { computeCbt, deriveKeys, type SrdKeys } from "./keys.ts";
import { FLAG_CBT, FLAG_SKIP, type MessageType, NONCE_BYTES } from "./messages.ts";
import { checkFlags, outOfOrder, Transcript, wrongCbt } from "./transcript.ts";

export interface SrdClientOptions {
  /** Default: 2048. */
  keyBits?: SrdKeyBits;
  /** Default: all three. */
  ciphers?: readonly SrdCipher[];
  /** The server's leaf certificate in DER, as this client saw it. Giving it turns channel binding on. */
  certificate?: Uint8Array;
  /** Agrees on keys and delegates nothing. The server must be set the same way. */
  skip?: boolean;
  /** Without channel binding, fills `cbt` as the 2018 revision does. */
  revision2018?: boolean;
  /** Default: the platform's secure generator. */
  random?: Random;
}

type State =
  | { next: "Initiate" }
  | { next: "Offer"; keyPair?: { privateKey: Uint8Array; publicKey: Uint8Array } }
  | { next: "Confirm"; cipher: SrdCipher; keys: SrdKeys; serverCbt: Uint8Array }
  | { next: "Delegate"; cipher: SrdCipher; keys: SrdKeys }
  | { next: null };

/** The client of one SRD exchange (section 2.2). Call `initiate`, `accept`, `verify` and `delegate` in turn. */
export class SrdClient {
  readonly #keyBits: SrdKeyBits;
  readonly #ciphers: number;
  readonly #flags: number;
  readonly #certData: Uint8Array | null;
  readonly #random: Random;
  readonly #transcript = new Transcript();
  #state: State = { next: "Initiate" };

  constructor(options: SrdClientOptions = {}) {
    if (options.certificate?.length === 0) {
      throw new SrdError("srd-certificate-missing", "The certificate for SRD channel binding is empty");
    }
    this.#keyBits = checkKeyBits(options.keyBits ?? 2048);
    this.#ciphers = encodeCiphers(options.ciphers ?? CIPHERS);
    this.#flags = (options.certificate ? FLAG_CBT : 0) | (options.skip ? FLAG_SKIP : 0);
    this.#certData = options.certificate ?? (options.revision2018 ? new Uint8Array() : null);
    this.#random = options.random ?? randomBytes;
  }

  /** Returns the Initiate message. */
  initiate(): Uint8Array {
    this.#enter("Initiate");
    this.#state = { next: "Offer" };
    return this.#transcript.send({
      type: "Initiate",
      flags: this.#flags,
      ciphers: this.#ciphers,
      keyBits: this.#keyBits,
    });
  }

  /** Optional: makes the key pair while the Initiate message is on its way. Does nothing at other times. */
  prepare(): void {
    if (this.#state.next !== "Offer" || this.#state.keyPair) return;
    const privateKey = newPrivateKey(this.#keyBits, this.#random);
    this.#state.keyPair = { privateKey, publicKey: usualGroup(this.#keyBits).publicKey(privateKey) };
  }

  /** Reads the Offer message and returns the Accept message. */
  accept(offerToken: Uint8Array): Uint8Array {
    const { keyPair } = this.#enter("Offer");
    const offer = this.#transcript.receive("Offer", offerToken);
    checkFlags(offer, this.#flags);
    const keyBits = checkKeyBits(offer.keyBits, [this.#keyBits]);
    const cipher = bestCipher(offer.ciphers & this.#ciphers);
    const group = findGroup(keyBits, offer.generator, offer.prime);
    if (!group)
      throw new SrdError("srd-unknown-group", "The SRD server offered an unknown Diffie-Hellman group");

    const prepared = group === usualGroup(keyBits) ? keyPair : undefined;
    const privateKey = prepared?.privateKey ?? newPrivateKey(keyBits, this.#random);
    const secretKey = group.secretKey(offer.publicKey, privateKey);
    const publicKey = prepared?.publicKey ?? group.publicKey(privateKey);
    const nonce = this.#random(NONCE_BYTES);
    const keys = deriveKeys(secretKey, nonce, offer.nonce);
    const cbt = computeCbt(keys, nonce, this.#certData);

    this.#state = { next: "Confirm", cipher, keys, serverCbt: computeCbt(keys, offer.nonce, this.#certData) };
    return this.#transcript.send(
      { type: "Accept", flags: this.#flags, cipher: encodeCiphers([cipher]), keyBits, publicKey, nonce, cbt },
      keys,
    );
  }

  /** Checks the Confirm message and returns the agreed keys. With `skip`, this ends the exchange. */
  verify(confirmToken: Uint8Array): SrdKeys {
    const { cipher, keys, serverCbt } = this.#enter("Confirm");
    const confirm = this.#transcript.receive("Confirm", confirmToken);
    // The 2019 revision drops this check, but the reference makes it and nothing else covers the Offer.
    this.#transcript.verify(confirmToken, keys);
    checkFlags(confirm, this.#flags);
    if (!equalBytes(confirm.cbt, serverCbt)) throw wrongCbt();
    if (!(this.#flags & FLAG_SKIP)) this.#state = { next: "Delegate", cipher, keys };
    return keys;
  }

  /** Returns the Delegate message, which carries `blob` encrypted. */
  delegate(blob: SrdBlob): Uint8Array {
    const { cipher, keys } = this.#enter("Delegate");
    const encrypted = applyCipher("encrypt", cipher, keys, encodeBlob(blob, this.#random));
    return this.#transcript.send({ type: "Delegate", flags: this.#flags, blob: encrypted }, keys);
  }

  /** Ends the exchange until the step succeeds and sets the next state. */
  #enter<Type extends MessageType>(type: Type): Extract<State, { next: Type }> {
    const state = this.#state;
    this.#state = { next: null };
    if (state.next !== type) throw outOfOrder(type);
    return state as Extract<State, { next: Type }>;
  }
}
