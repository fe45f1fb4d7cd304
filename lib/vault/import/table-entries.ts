import { type LoginColumn, locateColumn, normalise, recognise } from "./columns.ts";
import { parseOptions, unguardCell } from "./csv-cells.ts";
import type { Entries, ImportEntry } from "./entry.ts";
import { ImportError } from "./errors.ts";
import type { ImportFormat } from "./preview.ts";
import { readTable, splitCell, type Table } from "./table.ts";

/** What a product's own columns say about a row. `cell` reads one by its normalised header. */
type Dialect = (entry: ImportEntry, cell: (name: string) => string) => Partial<ImportEntry>;

/** KeePassXC names the group in the user's language. */
const RECYCLE_BIN =
  /^[^/]*\/(?:recycle bin|papierkorb|corbeille|papelera(?: de reciclaje)?|cestino|prullenbak|lixeira|kosz|корзина|回收站|ゴミ箱)(?:\/|$)/i;
const YES = /^(?:true|yes|1|wahr|vrai)$/i;

const DIALECTS: Partial<Record<ImportFormat, Dialect>> = {
  bitwarden: ({ urls }, cell) => {
    if (!/^(?:login|1|)$/i.test(cell("type").normalize("NFKC").replace(/[\s.]/g, "")))
      return { skip: "not-a-login" };
    return cell("archiveddate").trim() ? { skip: "archived" } : { urls: urls.flatMap(splitCell) };
  },
  keepassxc: (_, cell) => (RECYCLE_BIN.test(cell("group").trim()) ? { skip: "recycled" } : {}),
  "1password": (_, cell) => (YES.test(cell("archived").trim()) ? { skip: "archived" } : {}),
  lastpass: ({ urls }) => (/^http:\/\/(?:sn|group)$/.test(urls.join().trim()) ? { skip: "not-a-login" } : {}),
  postern: ({ urls, username, password }, cell) => {
    const options = parseOptions(unguardCell(cell("posternoptions")));
    if (!options) return { skip: "bad-option" };
    const login = { username: unguardCell(username), password: unguardCell(password) };
    return { urls: urls.map(unguardCell), ...login, options };
  },
};

const isBlank = (cells: readonly string[]) => cells.every((cell) => !cell.trim());

/**
 * Under a padded header, a space around a value may be layout: if the whole column or more of its row has
 * one, or if it lines up with the header. Trimming it would be a guess.
 */
function refusePadding({ headers, rows, firstRow }: Table, column: LoginColumn, index: number): void {
  const sides = [/^\s/, /\s$/].filter((side) => side.test(headers[index] ?? ""));
  const isPadded = (cell = "") => cell.trim() !== "" && sides.some((side) => side.test(cell));
  const wholeColumn = rows.every((cells) => !cells[index]?.trim() || isPadded(cells[index]));
  const looksLaidOut = (cells: string[]) =>
    wholeColumn || cells.filter(isPadded).length > 1 || cells[index]?.length === headers[index]?.length;
  const found = rows.findIndex((cells) => isPadded(cells[index]) && looksLaidOut(cells));
  if (found < 0) return;
  const details = { column, row: firstRow + found };
  const message = `The ${column} in row ${details.row} and its header have spaces around them: remove the padding`;
  throw new ImportError("import-padded-cells", message, { details });
}

/** The entries of a delimited file. */
export function readTableEntries(text: string): Entries {
  const table = readTable(text);
  const { headers, rows, firstRow } = table;
  const format = recognise(headers);
  const names = headers.map(normalise);
  const url = locateColumn(headers, "url");
  const username = locateColumn(headers, "username");
  const password = locateColumn(headers, "password");
  refusePadding(table, "username", username);
  refusePadding(table, "password", password);
  // Empty cells past the header are padding only if every row has them; else a delimiter split a value.
  const narrowest = rows.reduce(
    (least, cells) => (isBlank(cells) ? least : Math.min(least, cells.length)),
    Infinity,
  );
  const width = Math.max(headers.length, narrowest);
  const named = headers.findLastIndex((header) => header.trim()) + 1;

  const entries: ImportEntry[] = [];
  rows.forEach((cells, index) => {
    const repeatsHeader = cells[url] === headers[url] && cells[password] === headers[password];
    if (isBlank(cells) || repeatsHeader) return;
    const row = firstRow + index;
    if (cells.length > width || !isBlank(cells.slice(named))) {
      entries.push({ row, title: "", urls: [], username: "", password: "", skip: "extra-cells" });
      return;
    }
    const cell = (name: string) => cells[names.indexOf(name)] ?? "";
    const entry: ImportEntry = {
      row,
      title: cell("title") || cell("name"),
      urls: [cells[url] ?? ""],
      username: cells[username] ?? "",
      password: cells[password] ?? "",
    };
    entries.push({ ...entry, ...DIALECTS[format]?.(entry, cell) });
  });
  return { format, entries };
}
