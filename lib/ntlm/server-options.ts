import type { Random } from "../bytes.ts";
import type { NtlmProtection } from "./session-keys.ts";
import type { NtlmWeakVariant } from "./weak/variants.ts";

export interface NtlmServerOptions {
  /** The NetBIOS name that the challenge announces. Default: `POSTERN`. */
  computerName?: string;
  /** The NetBIOS domain that the challenge announces. Default: none, a stand-alone server. */
  domainName?: string;
  /** The leaf certificate that clients see, in DER. A login that is bound to another one is refused. */
  certificate?: Uint8Array;
  /** Also refuses a login that is not bound to a TLS channel. */
  requireChannelBinding?: boolean;
  /** This service's names, such as `HTTP/intranet.example`. A login that names another service is refused. */
  targetNames?: readonly string[];
  /** Refuses a login without a MIC. Firefox and curl send none. */
  requireMic?: boolean;
  /** What the session must be able to do. A client that asks for less is refused. */
  protection?: NtlmProtection;
  /** Default: none, whatever the client says. */
  weak?: readonly NtlmWeakVariant[];
  /** Default: the platform's secure generator. */
  random?: Random;
  /** Milliseconds since 1970. Default: the platform's clock. */
  now?: () => number;
}

/** What the server knows of a user: the password, or its 16-byte NT hash. */
export type NtlmSecret = { password: string } | { ntHash: Uint8Array };
