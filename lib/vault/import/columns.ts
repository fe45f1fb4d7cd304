import { ImportError } from "./errors.ts";
import type { ImportFormat } from "./preview.ts";

const LOGIN_COLUMNS = ["url", "username", "password"] as const;
export type LoginColumn = (typeof LOGIN_COLUMNS)[number];

/** What people call each column, as `normalise` spells it. An earlier pattern beats a later one. */
const NAMES: Record<LoginColumn, RegExp[]> = {
  url: [
    /^(?:login|web|site|website|adresse)?ur[li]s?$/,
    /^(?:websites?|webaddress|websiteaddress|webseite|webadresse|internetadresse|siteweb|adresseweb)$/,
    /^(?:sites?|link|lien|host|hostname|server|serveur)$/,
    /^(?:address|adresse)$/,
  ],
  username: [
    /^(?:(?:login)?usernames?|benutzername|nomd?utilisateur)$/,
    /^(?:users?|userid|log[io]n(?:name|id)?|benutzer|anmeldename|utilisateur|identifiant)$/,
    /^(?:e?mail(?:address|adresse)?|courriel)$/,
    /^(?:account(?:name)?|konto|compte)$/,
  ],
  password: [/^(?:(?:login)?passwords?|passwort|kennwort|motdepasse)$/, /^(?:pass|passwd|pwd|pw|mdp)$/],
};

/** The columns that tell each product's export apart, tried in this order. */
const SIGNATURES: [ImportFormat, string[]][] = [
  ["postern", ["posternoptions"]],
  ["firefox", ["httprealm", "formactionorigin"]],
  ["bitwarden", ["loginuri", "loginusername"]],
  ["keepassxc", ["group", "title", "notes"]],
  ["keepassxc", ["group", "icon", "lastmodified"]],
  ["1password", ["title", "archived"]],
  ["lastpass", ["extra", "grouping"]],
  ["safari", ["title", "notes", "otpauth"]],
];
const CHROME_COLUMNS = ["name", "url", "username", "password", "note"];

/** A header without case, accents, spaces, punctuation or a remark in brackets. */
export function normalise(header: string): string {
  return header
    .normalize("NFKD")
    .toLowerCase()
    .replace(/(?<=\w\s?)\([^()]*\)|[^a-z0-9]/g, "");
}

/** The positions of the headers that best fit `column`. */
function candidates(names: readonly string[], column: LoginColumn): number[] {
  const pattern = NAMES[column].find((each) => names.some((name) => each.test(name)));
  return names.flatMap((name, index) => (pattern?.test(name) ? [index] : []));
}

/** The login columns that these headers lack. */
export function missingColumns(headers: readonly string[]): LoginColumn[] {
  const names = headers.map(normalise);
  return LOGIN_COLUMNS.filter((column) => candidates(names, column).length === 0);
}

/** The position of a login column that the headers have. Refuses to choose between two. */
export function locateColumn(headers: readonly string[], column: LoginColumn): number {
  const [first = -1, second] = candidates(headers.map(normalise), column);
  if (second === undefined) return first;
  const details = { column, first: headers[first] ?? "", second: headers[second] ?? "" };
  const message = `Both "${details.first}" and "${details.second}" could be the ${column} column: rename one`;
  throw new ImportError("import-ambiguous-column", message, { details });
}

/** The product that writes these headers. */
export function recognise(headers: readonly string[]): ImportFormat {
  const names = headers.map(normalise).filter(Boolean);
  const match = SIGNATURES.find(([, marks]) => marks.every((mark) => names.includes(mark)));
  if (match) return match[0];
  return names.includes("name") && names.every((name) => CHROME_COLUMNS.includes(name)) ? "chrome" : "table";
}
