import { md5 } from "@noble/hashes/legacy.js";
import { concatBytes, equalBytes } from "../bytes.ts";
import { NtlmError, outOfOrder } from "./errors.ts";
import { DATAGRAM, EXTENDED_SESSIONSECURITY, KEY_EXCH, SEAL, SIGN } from "./flags.ts";
import { hmacMd5 } from "./hashes.ts";
import { encodeUint32, readUint } from "./integers.ts";
import { Rc4 } from "./rc4.ts";
import { checkStrength, requireFlags, type Side, sealKey, signKey } from "./session-keys.ts";
import { basicMac, clearRandomPad } from "./weak/signature.ts";
import type { Weak } from "./weak/variants.ts";

// NTLMSSP_MESSAGE_SIGNATURE (section 2.2.2.9).
const SIGNATURE_VERSION = 1;
const VERSION_BYTES = 4;
const CHECKSUM_BYTES = 8;
const SIGNATURE_BYTES = 16;
const MAX_SEQUENCE = 0xffff_ffff;

/**
 * Signs and seals the messages that follow a login (section 3.4). A refused message changes nothing.
 * A connectionless session takes a `sequence` number with each call, and any other session takes none.
 */
export interface NtlmSession {
  /** ExportedSessionKey, for protocols that derive their own keys. */
  readonly sessionKey: Uint8Array;
  /** Returns the 16-byte signature of `message`. */
  getMic(message: Uint8Array, sequence?: number): Uint8Array;
  /** Throws unless `signature` is the peer's for `message`, in its turn. */
  verifyMic(message: Uint8Array, signature: Uint8Array, sequence?: number): void;
  /** Returns the signature followed by the encrypted `message`. */
  wrap(message: Uint8Array, sequence?: number): Uint8Array;
  /** Checks and decrypts what the peer's `wrap` returned. */
  unwrap(token: Uint8Array, sequence?: number): Uint8Array;
}

/** The keys and position of one direction. */
interface Stream {
  signingKey: Uint8Array;
  sealingKey: Uint8Array;
  handle: Rc4;
  sequence: number;
}

/** One side's session, with the two calls that SPNEGO needs beside the public ones. */
export class Session implements NtlmSession {
  readonly #sessionKey: Uint8Array;
  readonly #flags: number;
  readonly #side: Side;
  readonly #weak: Weak;
  #streams: Record<"send" | "receive", Stream> | undefined;

  constructor(side: Side, flags: number, sessionKey: Uint8Array, weak: Weak) {
    this.#sessionKey = sessionKey;
    // Sealing implies signing (section 3.4.3).
    this.#flags = flags & SEAL ? flags | SIGN : flags;
    this.#side = side;
    this.#weak = weak;
  }

  // A getter, so that logging a session does not print the key.
  get sessionKey(): Uint8Array {
    return this.#sessionKey.slice();
  }

  getMic(message: Uint8Array, sequence?: number): Uint8Array {
    return this.#step("send", SIGN, sequence, (stream) => this.#sign(stream, message));
  }

  verifyMic(message: Uint8Array, signature: Uint8Array, sequence?: number): void {
    this.#step("receive", SIGN, sequence, (stream) => this.#verify(stream, message, signature));
  }

  wrap(message: Uint8Array, sequence?: number): Uint8Array {
    return this.#step("send", SEAL, sequence, (stream) => {
      const sealed = stream.handle.apply(message);
      return concatBytes(this.#sign(stream, message), sealed);
    });
  }

  unwrap(token: Uint8Array, sequence?: number): Uint8Array {
    return this.#step("receive", SEAL, sequence, (stream) => {
      const message = stream.handle.apply(token.subarray(SIGNATURE_BYTES));
      this.#verify(stream, message, token.subarray(0, SIGNATURE_BYTES));
      return message;
    });
  }

  /** SPNEGO's mechListMIC. It takes a sequence number but leaves RC4 where it was (MS-SPNG section 3.3.5.1). */
  signMechList(mechList: Uint8Array): Uint8Array {
    return this.#step("send", 0, undefined, (stream) => this.#sign(forked(stream), mechList));
  }

  /** Checks the peer's mechListMIC. */
  verifyMechList(mechList: Uint8Array, signature: Uint8Array): void {
    this.#step("receive", 0, undefined, (stream) => this.#verify(forked(stream), mechList, signature));
  }

  /** Runs `action` on a copy of the stream, which is kept only if it does not throw. */
  #step<Result>(
    direction: "send" | "receive",
    needed: number,
    sequence: number | undefined,
    action: (stream: Stream) => Result,
  ): Result {
    requireFlags(this.#flags, needed);
    this.#streams ??= this.#openStreams();
    const stream = this.#streams[direction];
    if (this.#flags & DATAGRAM) return action(datagramStream(stream, checkSequence(sequence)));
    if (sequence !== undefined)
      throw outOfOrder("Only a connectionless NTLM session takes a sequence number");
    checkSequence(stream.sequence);
    const copy = forked(stream);
    const result = action(copy);
    stream.handle = copy.handle;
    stream.sequence++;
    return result;
  }

  #openStreams(): Record<"send" | "receive", Stream> {
    checkStrength(this.#flags, this.#weak);
    const open = (sender: Side): Stream => {
      const sealingKey = sealKey(this.#flags, this.sessionKey, sender);
      return {
        signingKey: signKey(this.sessionKey, sender),
        sealingKey,
        handle: new Rc4(sealingKey),
        sequence: 0,
      };
    };
    const send = open(this.#side);
    // Without extended session security, peers keep one stream and one counter for both directions.
    if (!(this.#flags & EXTENDED_SESSIONSECURITY)) return { send, receive: send };
    return { send, receive: open(this.#side === "client" ? "server" : "client") };
  }

  #sign(stream: Stream, message: Uint8Array): Uint8Array {
    return concatBytes(encodeUint32(SIGNATURE_VERSION), this.#mac(stream, message));
  }

  #verify(stream: Stream, message: Uint8Array, signature: Uint8Array): void {
    const sent = signature.subarray(VERSION_BYTES);
    const mac = this.#flags & EXTENDED_SESSIONSECURITY ? sent : clearRandomPad(sent);
    if (equalBytes(mac, this.#mac(stream, message)) && readUint(signature, 0, 4) === SIGNATURE_VERSION)
      return;
    throw new NtlmError("ntlm-wrong-signature", "The NTLM message was changed, repeated or sent out of turn");
  }

  /** MAC (section 3.4.4), without the version. */
  #mac({ signingKey, handle, sequence }: Stream, message: Uint8Array): Uint8Array {
    if (!(this.#flags & EXTENDED_SESSIONSECURITY)) return basicMac(handle, sequence, message);
    const number = encodeUint32(sequence);
    const checksum = hmacMd5(signingKey, number, message).subarray(0, CHECKSUM_BYTES);
    return concatBytes(this.#flags & KEY_EXCH ? handle.apply(checksum) : checksum, number);
  }
}

function forked(stream: Stream): Stream {
  return { ...stream, handle: new Rc4(stream.handle) };
}

/** Datagrams may be lost, so each has an RC4 key of its own (section 3.4). */
function datagramStream(stream: Stream, sequence: number): Stream {
  return {
    ...stream,
    sequence,
    handle: new Rc4(md5(concatBytes(stream.sealingKey, encodeUint32(sequence)))),
  };
}

function checkSequence(sequence: number | undefined): number {
  if (sequence !== undefined && sequence === sequence >>> 0) return sequence;
  throw outOfOrder(`An NTLM message needs a sequence number from 0 to ${MAX_SEQUENCE}`);
}
