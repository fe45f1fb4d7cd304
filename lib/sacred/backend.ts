/** A Create Account request. */
export interface NewAccount {
  user: string;
  /** The 16 bytes of MD5(user:realm:password). */
  verifier: Uint8Array;
  /** From the `Invite` extension, or null. */
  invite: string | null;
}

/** A credential in the store. */
export interface StoredCredential {
  selector: string;
  /** Milliseconds since 1970, above 0. An account's stamps only ever rise. */
  lastModified: number;
  /** As uploaded. May be null if `lastModified` is the one that the client knows. */
  body: Uint8Array | null;
}

/** An Upload request. */
export interface CredentialUpload {
  selector: string;
  /** The client's LastModified, or null if that cannot be one of our stamps. */
  basedOn: number | null;
  /** Opaque to the store. */
  body: Uint8Array;
}

/**
 * What stands behind a server session. Any method may throw a `Refusal` to answer with its code and text;
 * any other error is answered with 451. A session makes one call at a time.
 */
export interface SacredBackend {
  /** Admits a sign-up and creates the account, or refuses. */
  createAccount(account: NewAccount): Promise<void>;
  /**
   * Admits a login, or refuses it with 454. Calls `check` with the user's verifier, or with 16 random bytes
   * for an unknown user. Returns null for a wrong password and an unknown user alike.
   */
  login(user: string, check: (verifier: Uint8Array) => boolean): Promise<AccountStore | null>;
}

/**
 * One login's view of its account. Once the account is removed, or its password is changed through another
 * login, every method must refuse with 530. The session then ends.
 */
export interface AccountStore {
  /** Replaces the verifier. This login stays good. */
  modify(verifier: Uint8Array): Promise<void>;
  /** Removes the account with its credentials. */
  remove(): Promise<void>;
  /** One atomic compare-and-swap: refuses with 557 if the selector is stored under a stamp other than `basedOn`. */
  upload(upload: CredentialUpload): Promise<void>;
  /** The credential of this selector, or all for null; none is an empty list. A body stamped `known` is not needed. */
  download(selector: string | null, known: number | null): Promise<StoredCredential[]>;
  /**
   * Deletes one credential, or all for null. Refuses with 550 if the selector is not stored, and with 557 if
   * `basedOn` is not undefined and is not its stamp.
   */
  delete(selector: string | null, basedOn?: number | null): Promise<void>;
}
