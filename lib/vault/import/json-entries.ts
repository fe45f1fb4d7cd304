import type { Entries, ImportEntry } from "./entry.ts";
import { ImportError } from "./errors.ts";
import { checkRowCount } from "./limits.ts";
import type { SkipReason } from "./preview.ts";

type Fields = Readonly<Record<string, unknown>>;

const BITWARDEN_LOGIN = 1;
const BITWARDEN_UNUSABLE_MATCH = new Map<number, SkipReason>([
  [4, "pattern"],
  [5, "never-match"],
]);

const fieldsOf = (value: unknown): Fields => (typeof value === "object" && value ? (value as Fields) : {});
const numberOf = (value: unknown) => (typeof value === "object" ? Number.NaN : Number(value));
const textOf = (value: unknown) => (typeof value === "string" ? value : "");

function bitwardenEntry(item: Fields, row: number): ImportEntry {
  const login = fieldsOf(item.login);
  const uris = Array.isArray(login.uris) ? login.uris.map(fieldsOf) : [];
  const urls = uris
    .filter(({ match }) => !BITWARDEN_UNUSABLE_MATCH.has(numberOf(match)))
    .map(({ uri }) => textOf(uri));
  let skip = urls.length === 0 ? BITWARDEN_UNUSABLE_MATCH.get(numberOf(uris[0]?.match)) : undefined;
  if (item.archivedDate) skip = "archived";
  if (item.deletedDate) skip = "recycled";
  if (numberOf(item.type) !== BITWARDEN_LOGIN) skip = "not-a-login";
  const title = textOf(item.name);
  return { row, title, urls, username: textOf(login.username), password: textOf(login.password), skip };
}

/** MultiPass matches by regular expression. Only one that spells out a single address is taken. */
function multiPassEntry(item: Fields, row: number): ImportEntry {
  const pattern = textOf(item.url).trim();
  const url = pattern.replace(/^\^|(?:(?<!\\)\.\*)?\$?$/g, "").replace(/\\([./])/g, "$1");
  const isPattern = pattern !== "" && /[\\^$*+?()[\]{}|]|\.$|^$/.test(url);
  const login = { username: textOf(item.username), password: textOf(item.password) };
  return {
    row,
    title: "",
    urls: [isPattern ? pattern : url],
    ...login,
    skip: isPattern ? "pattern" : undefined,
  };
}

function entriesOf(items: unknown[], read: (item: Fields, row: number) => ImportEntry): ImportEntry[] {
  checkRowCount(items.length);
  return items.map((item, index) => read(fieldsOf(item), index + 1));
}

function parseJson(text: string): Fields {
  try {
    return fieldsOf(JSON.parse(text));
  } catch {
    // The parser's error quotes the file, so it is not kept as a cause.
    throw new ImportError("import-broken-json", "The JSON is malformed or cut short");
  }
}

/** Whether the text starts as a JSON export does, and not as a title in brackets. */
export function looksLikeJson(text: string): boolean {
  return /^\s*(?:\{\s*["}]|\[\s*[{\]])/.test(text);
}

/** The entries of a Bitwarden or MultiPass JSON export. */
export function readJsonEntries(text: string): Entries {
  const root = parseJson(text);
  if (root.format === "postern-vault") {
    throw new ImportError("import-backup", "The file is an encrypted Postern backup: restore it instead");
  }
  if (root.encrypted === true) {
    throw new ImportError("import-encrypted", "The export is encrypted: export it again without encryption");
  }
  if (Array.isArray(root.items))
    return { format: "bitwarden", entries: entriesOf(root.items, bitwardenEntry) };
  const items = Object.values(root);
  if (items.length > 0 && !items.map(fieldsOf).some((item) => "url" in item && "password" in item)) {
    throw new ImportError("import-unknown-format", "The JSON is not a Bitwarden or MultiPass export");
  }
  return { format: "multipass", entries: entriesOf(items, multiPassEntry) };
}
