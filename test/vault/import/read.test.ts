import { describe, expect, test } from "vitest";
import { formatSite, parseSite } from "../../../lib/sites/site.ts";
import * as limits from "../../../lib/vault/import/limits.ts";
import { readImport } from "../../../lib/vault/import/read.ts";
import { EXPECTED, readText, refusal, sample } from "./samples.ts";

const HEADER = "url,username,password\n";
const reasons = (text) => readText(text).skipped.map(({ reason }) => reason);

describe("the samples", () => {
  test.each([
    ["chrome.csv", "chrome", ["2 not-a-web-address"]],
    ["firefox.csv", "firefox", ["2 not-a-web-address"]],
    ["safari.csv", "safari", ["5 no-url"]],
    ["bitwarden.csv", "bitwarden", ["5 not-a-login", "6 no-url"]],
    ["bitwarden.json", "bitwarden", ["4 not-a-login", "5 no-password"]],
    ["keepassxc.csv", "keepassxc", ["2 no-url", "7 recycled"]],
    ["1password.csv", "1password", ["5 no-url", "6 archived"]],
    ["lastpass.csv", "lastpass", ["5 not-a-login", "6 bad-address"]],
    ["multipass.json", "multipass", ["1 pattern", "2 pattern"]],
  ])("%s", (name, format, skipped) => {
    const file = readImport(sample(name));
    const logins = file.accounts.flatMap(({ kind, sites, username, password }) =>
      sites.map((site) => [kind, site, username, password]),
    );
    const expected = EXPECTED[name].logins.map(({ url, username, password }) => [
      url.startsWith("moz-proxy") ? "proxy" : "site",
      formatSite(parseSite(url.replace("moz-proxy", "http"))),
      username,
      password,
    ]);
    expect(file.format).toBe(format);
    expect(logins.sort()).toEqual(expected.sort());
    expect(file.skipped).toHaveLength(EXPECTED[name].skipped);
    expect(file.skipped.map(({ row, reason }) => `${row} ${reason}`)).toEqual(skipped);
  });
});

describe("a file as people save it", () => {
  const clean = 'url,username,password\nwiki.example,CORP\\zoë," Grüße,;\t€"\nmail.example,omar,007\n';
  const accounts = [
    { kind: "site", sites: ["https://wiki.example"], username: "CORP\\zoë", password: " Grüße,;\t€" },
    { kind: "site", sites: ["https://mail.example"], username: "omar", password: "007" },
  ];
  const delimited = (by) => clean.replace(/,(?!;)/g, by);
  const headed = (header) => clean.replace(HEADER, `${header}\n`);

  test.each([
    ["utf-8", Buffer.from(`\ufeff${clean}`)],
    ["utf-16le", Buffer.from(`\ufeff${clean}`, "utf16le")],
    ["utf-16le", Buffer.from(clean, "utf16le")],
    ["utf-16be", Buffer.from(`\ufeff${clean}`, "utf16le").swap16()],
    ["windows-1252", Buffer.from(clean.replace("€", "\x80"), "latin1")],
  ])("in %s", (encoding, bytes) => {
    expect(readImport(bytes)).toEqual({ format: "table", encoding, accounts, skipped: [] });
  });

  test.each(
    Object.entries({
      semicolons: delimited(";"),
      "a space after each comma": delimited(", "),
      "a space after each comma but before a quote": delimited(", ").replace(', "', ',"'),
      tabs: delimited("\t"),
      "a sep= line": `sep=~\r\n${delimited("~")}`,
      CRLF: clean.replaceAll("\n", "\r\n"),
      CR: clean.replaceAll("\n", "\r"),
      "mixed line endings": clean.replace("\n", "\r\n"),
      "empty rows": `\n,,\n${clean.replaceAll("\n", "\n\n, ,\n")}`,
      "a title": `[Team] "passwords, 2026,,\n\n${clean}`,
      "a trailing delimiter": clean.replaceAll("\n", ",\n"),
      "a repeated header": clean + clean,
      "other spellings": headed(" Web Site ,USER_NAME,Password (current)"),
      "spaces around the headers alone": headed(" url , username , passwd "),
      "German headers": headed("Webseite,Benutzername,Kennwort"),
      "French headers": headed("Adresse,Nom d’utilisateur,Mot de passe"),
      "another order":
        'Password,Email,User,URL\n" Grüße,;\t€",z@x,CORP\\zoë,wiki.example\n007,o@x,omar,mail.example',
    }),
  )("with %s", (_, text) => {
    expect(readText(text)).toMatchObject({ accounts, skipped: [] });
  });
});

describe("rows", () => {
  test("with one username and password become one account, apart from proxies", () => {
    const rows =
      "a.example,u,p\nhttps://A.example/,u,p\nb.example,u,p\nc.example,u,P\nmoz-proxy://d:3128,u,p";
    expect(readText(HEADER + rows).accounts.map(({ kind, sites }) => [kind, ...sites])).toEqual([
      ["site", "https://a.example", "https://b.example"],
      ["site", "https://c.example"],
      ["proxy", "http://d:3128"],
    ]);
  });

  test("keep a password exactly", () => {
    const { accounts } = readText(`${HEADER}a,u,'=1\nb,u,pa"ss\nc,u,"x\r\ny"\nd,u,1e5 `);
    expect(accounts.map(({ password }) => password)).toEqual(["'=1", 'pa"ss', "x\r\ny", "1e5 "]);
  });

  test.each([
    ["*.com,u,p", "too-broad"],
    ["CORP\\nadia,u,p", "bad-address"],
    ["4821,u,p", "bad-address"],
    ["omar@corp.example,u,p", "bad-address"],
    ["ftp://files.example,u,p", "not-a-web-address"],
    ["a.example,,p", "no-username"],
    ["a.example,u", "no-password"],
    ["a.example,u,red,green", "extra-cells"],
  ])("%s is skipped: %s", (row, reason) => {
    expect(reasons(HEADER + row)).toEqual([reason]);
  });

  test("a password split by a bare comma is not cut short", () => {
    const text = "url,username,password,note\na,u,p,\nb,u,red,green,\n";
    expect(readText(text).skipped).toEqual([{ row: 3, label: "", reason: "extra-cells" }]);
  });

  test("a label shows no secret from the address", () => {
    const { skipped } = readText(`${HEADER}https://u:secret@a.example/x?token=secret,u,p`);
    expect(skipped).toEqual([{ row: 2, label: "https://a.example/x", reason: "bad-address" }]);
  });

  test("a translated recycle bin is left out", () => {
    const text = sample("keepassxc.csv").toString().replace("Recycle Bin", "Papierkorb/Alt");
    expect(reasons(text)).toEqual(["no-url", "recycled"]);
  });

  test("the recycle bin is left out of an export that has lost its titles", () => {
    expect(reasons(sample("keepassxc.csv").toString().replace("Title", "Other"))).toEqual([
      "no-url",
      "recycled",
    ]);
  });

  test("Bitwarden's unusable matches and deleted items are named", () => {
    const item = (match, more) => ({
      type: 1,
      login: { uris: [{ uri: "a", match }], username: "u", password: "p" },
      ...more,
    });
    const items = [
      item(4),
      item("5", { type: "1" }),
      item(0, { deletedDate: "2026" }),
      item(0, { archivedDate: "2026" }),
    ];
    expect(reasons(JSON.stringify({ items }))).toEqual(["pattern", "never-match", "recycled", "archived"]);
  });

  test.each(["intranet\\..*", "a.example|b.example", "https?://a.example", ".*.corp.example", "a\\.*", "^$"])(
    "the MultiPass pattern %s is not an address",
    (url) => expect(reasons(JSON.stringify([{ url, username: "u", password: "p" }]))).toEqual(["pattern"]),
  );
});

describe("a refusal names the cause", () => {
  test.each([
    [" \r\n", { code: "import-empty" }],
    ['{"encrypted":true,"data":"2.x"}', { code: "import-encrypted" }],
    [[0x03, 0xd9, 0xa2, 0x9a, 0x67], { code: "import-encrypted" }],
    ["PK\x03\x04rest", { code: "import-archive" }],
    [[0xff, 0xfe, 0x75, 0x00, 0x72], { code: "import-encoding" }],
    [[...Buffer.from(`${HEADER}a,zoë,Grüße`), 0xff], { code: "import-encoding" }],
    ['{"items":[{"password":"secret"', { code: "import-broken-json" }],
    ['{"name":"postern"}', { code: "import-unknown-format" }],
    ['{"format":"postern-vault","version":1}', { code: "import-backup" }],
    ["url, username, password\na, u, p\nb,u,p", { code: "import-padded-cells", column: "username", row: 2 }],
    ["url,username, password\na,u, p", { code: "import-padded-cells", column: "password", row: 2 }],
    ["url,user,pw  \na,u,long\nb,u,p   ", { code: "import-padded-cells", column: "password", row: 3 }],
    ["a.example,nadia,secret", { code: "import-unknown-format" }],
    ["url;user;notes\na;b;c", { code: "import-missing-column", column: "password" }],
    [
      "url,User,Login,password",
      { code: "import-ambiguous-column", column: "username", first: "User", second: "Login" },
    ],
    [`Title\n${HEADER}a,u,p\nb,u,"secret\nc,u,p`, { code: "import-broken-quotes", row: 4 }],
    [`${HEADER}a,u,"secret\nb,u,"p"`, { code: "import-broken-quotes", row: 2 }],
    [`${HEADER}a,u,p"q\nb,u,"secret\nc,u,"p"`, { code: "import-broken-quotes", row: 3 }],
  ])("%j", (content, expected) => expect(refusal(content)).toEqual(expected));
});

describe("limits", () => {
  test("file size", () => {
    limits.checkImportSize(limits.MAX_IMPORT_BYTES);
    expect(refusal(Buffer.alloc(limits.MAX_IMPORT_BYTES + 1))).toEqual({
      code: "import-too-large",
      limit: 50,
    });
  });

  test("rows, items and addresses", () => {
    const rows = limits.MAX_IMPORT_ROWS;
    const tooMany = { code: "import-too-many-rows", limit: rows };
    expect(readText(HEADER + ",,\n".repeat(rows)).accounts).toEqual([]);
    expect(refusal(HEADER + ",,\n".repeat(rows + 1))).toEqual(tooMany);
    expect(refusal(JSON.stringify({ items: Array(rows + 1).fill(0) }))).toEqual(tooMany);
    expect(refusal(`login_uri,login_username,login_password\n"${"a,".repeat(rows)}a",u,p`)).toEqual(tooMany);
  });

  test("columns", () => {
    const row = (columns) => `${HEADER}a,u,p${",".repeat(columns - 3)}`;
    expect(readText(row(limits.MAX_IMPORT_COLUMNS)).accounts).toHaveLength(1);
    expect(refusal(row(limits.MAX_IMPORT_COLUMNS + 1)).code).toBe("import-too-complex");
  });

  test("lines above the header, and its length", () => {
    const titled = (lines) => `${"Title\n".repeat(lines)}${HEADER}a,u,p`;
    const padded = (length) => `${HEADER.trim().padEnd(length)}\na,u,p`;
    expect(readText(titled(limits.MAX_TITLE_LINES)).accounts).toHaveLength(1);
    expect(refusal(titled(limits.MAX_TITLE_LINES + 1)).code).toBe("import-unknown-format");
    expect(readText(padded(limits.MAX_HEADER_LENGTH)).accounts).toHaveLength(1);
    expect(refusal(padded(limits.MAX_HEADER_LENGTH + 1)).code).toBe("import-unknown-format");
  });
});
