/** What the user can edit in an account. */
export interface AccountFields {
  /** A site account answers only 401, and a proxy account only 407. */
  kind: "site" | "proxy";
  /** Site entries in the canonical form of `formatSite`. For a proxy, its host and port. */
  sites: string[];
  username: string;
  password: string;
  enabled: boolean;
  /** Site entries whose pages may embed this account's sites or send requests to them. */
  allowedInitiators: string[];
  /** Any site may send the tab to this account's sites with a form, as SAML sign-on does. */
  signOnHost: boolean;
  /** A challenge that offers Negotiate goes to the browser, for its own Kerberos. */
  negotiateByBrowser: boolean;
  allowBasicOverHttp: boolean;
  allowNtlmV1: boolean;
  srdKeyBits: 2048 | 4096 | 8192;
  srdChannelBinding: boolean;
  /** Send the `cbt` field as the 2018 revision of SRD does. */
  srdRevision2018: boolean;
}

/** Site entries are as typed. A `site-*` error names the bad one in `details.entry`. */
export type NewAccount = Pick<AccountFields, "sites" | "username" | "password"> & Partial<AccountFields>;

export interface EarlierPassword {
  password: string;
  /** Milliseconds since 1970. */
  replacedAt: number;
  /** "unconfirmed" was offered to a site in a change that the site did not confirm. */
  reason: "edited" | "changed-on-site" | "conflict" | "unconfirmed";
}

/** A server's refusal of a username and password, which pauses the account on every device. */
export interface Refusal {
  /** A digest of the username and password. Opaque to the vault; a login ignores one that no longer matches. */
  credential: string;
  /** Milliseconds since 1970. */
  at: number;
  address: string;
  /** How many logons had failed. */
  failures: number;
}

export interface Account extends AccountFields {
  id: string;
  /** An import holds mostly ordinary web sites, so these get no content script until one proves to need it. */
  imported: boolean;
  /** It has logged in by SRD or NTLM, so it is never downgraded to Basic. */
  usedStrongScheme: boolean;
  /** Newest first. */
  earlierPasswords: EarlierPassword[];
  /** Sent to a site in a password change that the site has not confirmed. */
  pendingPassword: string | null;
  /** Something that a merge decided and the user should look at. */
  notice: "password-conflict" | "deleted-elsewhere" | "edit-conflict" | null;
  /** Only the background sets or reads it: the digest must not reach a page. */
  refusal: Refusal | null;
}

/** The value of every field that the user need not fill in. */
export const ACCOUNT_DEFAULTS: Omit<Account, "id" | "sites" | "username" | "password"> = {
  kind: "site",
  enabled: true,
  allowedInitiators: [],
  signOnHost: false,
  negotiateByBrowser: false,
  allowBasicOverHttp: false,
  allowNtlmV1: false,
  srdKeyBits: 2048,
  srdChannelBinding: false,
  srdRevision2018: false,
  imported: false,
  usedStrongScheme: false,
  earlierPasswords: [],
  pendingPassword: null,
  notice: null,
  refusal: null,
};

/** Every field that carries a change stamp. */
export const FIELDS = ["sites", "username", "password", ...Object.keys(ACCOUNT_DEFAULTS)] as Exclude<
  keyof Account,
  "id"
>[];
