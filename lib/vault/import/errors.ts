import { PosternError } from "../../errors.ts";

export const IMPORT_ERROR_CODES = [
  "import-empty",
  /** Over `limit` megabytes. */
  "import-too-large",
  /** Over `limit` rows. */
  "import-too-many-rows",
  /** A row has over `limit` columns. */
  "import-too-complex",
  /** A password-protected export or a KeePass database. */
  "import-encrypted",
  /** A ZIP archive or a workbook, such as .1pux or .xlsx. */
  "import-archive",
  /** One of Postern's own encrypted backups, which is restored and not imported. */
  "import-backup",
  /** Not text, or text with damaged bytes. */
  "import-encoding",
  /** Neither a table with a header nor the JSON of a known product. */
  "import-unknown-format",
  /** The header has no `column`: "url", "username" or "password". */
  "import-missing-column",
  /** The headers `first` and `second` could both be the `column`. */
  "import-ambiguous-column",
  /** The `column`'s header and its cell in `row` have spaces around them, which may or may not belong to the value. */
  "import-padded-cells",
  /** The quotation marks in `row` do not pair up. */
  "import-broken-quotes",
  "import-broken-json",
] as const;

export class ImportError extends PosternError<(typeof IMPORT_ERROR_CODES)[number]> {}
