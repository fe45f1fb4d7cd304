import type { LogonEvent } from "../middleware/index.ts";

export const MIN_PASSWORD_LENGTH = 8;

export type IntranetLogon = Pick<LogonEvent, "scheme" | "username" | "outcome"> & { time: Date };

export interface PageData {
  scheme: keyof typeof SITES;
  user: string;
  urls: Readonly<Record<keyof typeof SITES, string>>;
  /** The latest first. */
  logons: readonly IntranetLogon[];
}

const SITES = {
  SRD: {
    name: "Handbook",
    other: "NTLM",
    proof: "Postern agreed on a key with this server and sent your password encrypted under it.",
    change: `Open Postern, choose this account and change its password. The new one needs ${MIN_PASSWORD_LENGTH}
      characters or more, and holds on both sites.`,
  },
  NTLM: {
    name: "Reports",
    other: "SRD",
    proof: "Postern answered this server's challenge, which proves your password without sending it.",
    change: "NTLM cannot change a password. Change it on the Handbook site: the two share one account.",
  },
} as const;

const OUTCOMES = { success: "Accepted", failure: "Refused", throttled: "Throttled" };

/** Each page's content, by path. */
export const PAGES = new Map([
  ["/", home],
  ["/account", account],
]);

/** A whole page. A path that has none gets a page that says so. */
export function renderPage(path: string, data: PageData): string {
  const { name, other } = SITES[data.scheme];
  const link = (href: string, text: string) =>
    `<a href="${href}"${href === path ? ' aria-current="page"' : ""}>${text}</a>`;
  return `<!doctype html>
<html lang="en" data-scheme="${data.scheme}">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${name} · Demo intranet</title>
<link rel="icon" href="/logo.svg">
<link rel="stylesheet" href="/style.css">
<script src="/app.js" defer></script>
<header>
  <strong><img src="/logo.svg" alt="" width="28" height="28">${name}</strong>
  <nav>${link("/", "Home")}${link("/account", "Account")}${link(data.urls[other], `${SITES[other].name} (${other})`)}</nav>
  <span id="user">${escapeHtml(data.user)}</span>
</header>
<main>${PAGES.get(path)?.(data) ?? "<h1>There is no such page</h1>"}</main>
</html>`;
}

function home({ scheme, logons }: PageData): string {
  const rows = logons.map(
    ({ time, scheme, username, outcome }) =>
      `<tr><td>${time.toTimeString().slice(0, 8)}<td>${scheme}<td>${escapeHtml(username)}<td class="${outcome}">${OUTCOMES[outcome]}`,
  );
  return `<h1>You are logged in by ${scheme}</h1>
<p>${SITES[scheme].proof}</p>
<div class="cards">
  <section>
    <h2>Also behind the login</h2>
    <table>
      <tr><th scope="row">Style sheet<td id="style">
      <tr><th scope="row">Image<td id="image">
      <tr><th scope="row">Script<td id="script">
      <tr><th scope="row">Fetch<td id="fetch">
    </table>
  </section>
  <section>
    <h2>Latest logons, as the server saw them</h2>
    <table id="logons">${rows.join("")}</table>
  </section>
</div>`;
}

function account({ scheme }: PageData): string {
  return `<h1>Your account</h1>
<div class="cards">
  <section>
    <h2>Password</h2>
    <p>${SITES[scheme].change}</p>
  </section>
  <section>
    <h2>Session</h2>
    <p>A cookie keeps you logged in. End the session, and Postern logs you in again.</p>
    <form method="post" action="/logout"><button>End session</button></form>
  </section>
</div>`;
}

function escapeHtml(text: string): string {
  return text.replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}
