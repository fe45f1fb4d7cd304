/** Who may create an account: anyone, the holder of an invite code, or nobody. */
export const SIGNUP_MODES = ["open", "invite", "closed"] as const;

/** One of {@link SIGNUP_MODES}. */
export type SignupMode = (typeof SIGNUP_MODES)[number];

/** What the server does when it is told nothing. */
export const DEFAULTS = {
  data: "postern-data",
  host: "127.0.0.1",
  port: 7118,
  beepPort: 1118,
  realm: "postern",
  metricsFrom: "loopback",
} as const;

/** Bytes in a mebibyte. */
export const MIB = 1024 * 1024;

/** The server's limits. Those on the size and depth of a message belong to the protocol engine. */
export const DEFAULT_LIMITS = {
  /** Stored bytes of one account. */
  quotaBytes: 32 * MIB,
  /** Credentials of one account. */
  credentialsPerAccount: 100,
  /** Open connections of one instance. */
  connections: 10_000,
  /** Open connections of one instance from one address. */
  connectionsPerAddress: 100,
  /** Unfinished, unanswered and unsent messages of one instance. */
  bufferedBytes: 256 * MIB,
  /** Requests that one instance works on at once. The others wait as the bytes that they came in. */
  requestsInHand: 64,
  /** How long a TLS handshake or an HTTP request may take. */
  handshakeMs: 10_000,
  /** How long a connection may send nothing. */
  idleMs: 300_000,
  /** How long a connection may stay without logging in, whatever it sends. */
  loginMs: 60_000,
  /** Failed logins for one account from one address, in a window. */
  failuresPerAccountAndAddress: 10,
  /** Failed logins and sign-ups from one address, in a window. */
  failuresPerAddress: 100,
  /** Failed logins for one account from all addresses, in a window. */
  failuresPerAccount: 200,
  /** Accounts created without an invite from one address, in a window. */
  signupsPerAddress: 100,
  /** How long failures and sign-ups are counted, from the first. */
  windowMs: 900_000,
  /** How long a shutdown waits for the requests in hand. */
  shutdownMs: 8_000,
};

/** See {@link DEFAULT_LIMITS}. */
export type Limits = typeof DEFAULT_LIMITS;
