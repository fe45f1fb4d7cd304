import type { AccountFields } from "../account.ts";
import type { ImportFormat, SkipReason } from "./preview.ts";

/** One row or item of a file, whatever product wrote it. */
export interface ImportEntry {
  row: number;
  title: string;
  urls: string[];
  username: string;
  password: string;
  options?: Partial<AccountFields>;
  /** Set when the file itself rules the entry out. */
  skip?: SkipReason | undefined;
}

export interface Entries {
  format: ImportFormat;
  entries: ImportEntry[];
}
