import type { AccountFields } from "../account.ts";

/** "chrome" covers Edge, whose export is the same. "table" is any other table with the three columns. */
export type ImportFormat =
  | "chrome"
  | "firefox"
  | "safari"
  | "bitwarden"
  | "keepassxc"
  | "1password"
  | "lastpass"
  | "multipass"
  | "postern"
  | "table";

export const SKIP_REASONS = [
  /** A note, card or identity. */
  "not-a-login",
  "archived",
  "recycled",
  "no-url",
  "no-username",
  "no-password",
  /** An app or a browser's own page. */
  "not-a-web-address",
  "bad-address",
  /** A regular expression that is more than a plain address. */
  "pattern",
  /** Bitwarden is set never to use the address. */
  "never-match",
  /** A wildcard over a public suffix. */
  "too-broad",
  /** The row has more cells than the header, so its columns may have shifted. */
  "extra-cells",
  /** An option column of Postern's own CSV holds something unknown. */
  "bad-option",
] as const;
export type SkipReason = (typeof SKIP_REASONS)[number];

/** A row that yields no login. It holds no password. */
export interface SkippedRow {
  /** From 1: the row as a spreadsheet numbers it, or the item's place in a JSON file. */
  row: number;
  /** Its title or address, shortened. May be empty. */
  label: string;
  reason: SkipReason;
}

/** The rows of a file that share a username and password. Only Postern's own CSV carries options. */
export type ImportedAccount = Pick<AccountFields, "kind" | "sites" | "username" | "password"> &
  Partial<AccountFields>;

/** What `readImport` finds in a file. */
export interface ImportFile {
  format: ImportFormat;
  /** "windows-1252" is a guess, made when the bytes are not Unicode: have the user check accented letters. */
  encoding: "utf-8" | "utf-16le" | "utf-16be" | "windows-1252";
  accounts: ImportedAccount[];
  skipped: SkippedRow[];
}
