import { gzipSync } from "node:zlib";
import { basic, byFolder, digest, ntlm, oddChallenge } from "./schemes.ts";
import { plainRefusal } from "./servers.ts";

/*
 * A row is a server's behaviour and a way to reach it. By default the tab opens "/", and the cell is won
 * when the page that the server gives a logged-in user has run its `check`.
 *
 *   baseline      the browsers in which the baseline wins; by default both
 *   posternWins   Postern must win even where the baseline loses
 *   refusal       Postern must leave it to the dialog, and docs/security.md has these words
 *   dialog        Postern may leave it to the dialog
 *   report        the public report that the behaviour comes from, as a path on github.com
 *
 *   scheme, tls, domain, proxy        the servers
 *   before, refuse, serve             hooks: before the login, to send a 401, and after the login
 *   url, start, startCheck            where the tab goes, and the HTML and check of a page under /open/
 *   body, check, posts                the HTML and check of the user's page, and the form that it must get
 *   saved, allowed, asks, locked      Postern's site entry, allowed initiator, one question, and vault
 *
 * A check is sent to the page as text, so it must be an arrow function that uses nothing from this file.
 */

const CHROMIUM = ["chromium"];
const FIREFOX = ["firefox"];
/** With no Kerberos ticket, neither browser answers Negotiate on Linux. */
const NEGOTIATE_ONLY = { scheme: ntlm({ name: "Negotiate" }), baseline: [], posternWins: true };

const SIX_IMAGES = {
  body: [1, 2, 3, 4, 5, 6].map((n) => `<img src="/${n}.svg">`).join(""),
  check: async () => {
    while ([...document.images].some((image) => !image.naturalWidth)) {
      await new Promise((resolve) => setTimeout(resolve, 20));
    }
    return true;
  },
};

const fromStranger = (start) => ({ url: ({ stranger }) => `${stranger}/open/`, start });
const onLoad = (code) => `<script>onload = () => { ${code} };</script>`;
const postForm = ({ origin }) =>
  `<form method="post" action="${origin}/sso"><input name="ticket" value="7"></form>
  ${onLoad("document.forms[0].submit()")}`;
const hiddenFrame = ({ origin }) => `<iframe hidden src="${origin}/renew"></iframe>`;

const SIGN_ON = [
  {
    name: "another domain's script sends the tab",
    ...fromStranger(({ origin }) => onLoad(`location = "${origin}/sso"`)),
  },
  {
    name: "another domain's meta refresh sends the tab",
    ...fromStranger(({ origin }) => `<meta http-equiv="refresh" content="0; url=${origin}/sso">`),
  },
  {
    name: "a mailed link passes a link checker",
    url: ({ stranger }) => `${stranger}/open/link?to=/open/checking`,
    start: ({ origin, stranger }) => onLoad(`location.replace("${stranger}/open/safe?to=${origin}/doc")`),
  },
  { name: "another domain posts a form", ...fromStranger(postForm), posts: "ticket=7", asks: true },
  {
    name: "an allowed domain renews in a hidden frame",
    ...fromStranger(hiddenFrame),
    allowed: ({ stranger }) => stranger,
    baseline: FIREFOX,
    posternWins: true,
  },
].map((row) => ({ ...row, tls: true }));

const CORS_CALL = {
  url: ({ neighbour }) => `${neighbour}/open/`,
  allowed: ({ neighbour }) => neighbour,
  before({ response, cell }) {
    response.setHeader("Access-Control-Allow-Origin", cell.neighbour);
    response.setHeader("Access-Control-Allow-Credentials", "true");
  },
  startCheck: async ({ origin, user }) =>
    (await (await fetch(`${origin}/me.json`, { credentials: "include" })).json()).user === user,
};

const FLOWS = [
  { name: "NTLM, a page with images", ...SIX_IMAGES },
  { name: "NTLM on https, a page with images", ...SIX_IMAGES, tls: true },
  { name: "Negotiate only", ...NEGOTIATE_ONLY },
  { name: "an allowed page calls an NTLM API with CORS", ...CORS_CALL },
  {
    name: "an allowed page calls an SRD API with CORS",
    ...CORS_CALL,
    scheme: "srd",
    baseline: [],
    posternWins: true,
  },
  {
    name: "a 200 carries a challenge",
    url: ({ origin }) => `${origin}/open/`,
    start: () => onLoad('location = "/"'),
    before: ({ response }) => void response.setHeader("WWW-Authenticate", "NTLM"),
  },
  {
    name: "a manifest, a prefetch and a prerender are challenged",
    body: `<link rel="manifest" href="/manifest.json"><link rel="prefetch" href="/next.json">
      <script type="speculationrules">{ "prerender": [{ "urls": ["/later.json"] }] }</script>`,
    check: () => new Promise((resolve) => setTimeout(resolve, 300, true)),
  },
  {
    name: "the login ends in a redirect",
    report: "AsyncHttpClient/async-http-client/issues/866",
    url: ({ origin }) => `${origin}/?to=/home`,
  },
  {
    name: "a redirect leads to the challenge",
    report: "postmanlabs/postman-app-support/issues/4196",
    url: ({ origin }) => `${origin}/open/?to=/authorize`,
  },
  {
    name: "a login lasts for one request",
    report: "curl/curl/pull/363",
    scheme: ntlm({ persistent: false }),
    ...SIX_IMAGES,
  },
  {
    name: "many calls at once each need a logged-in connection",
    report: "mustang-im/mustang/pull/1389",
    check: async ({ user }) => {
      const call = async (_, n) => (await (await fetch(`/${n}.json`)).json()).user;
      return (await Promise.all(Array.from({ length: 12 }, call))).every((each) => each === user);
    },
  },
  {
    name: "the first login is a form's POST",
    url: ({ origin }) => `${origin}/open/`,
    start: postForm,
    posts: "ticket=7",
  },
  {
    name: "a 1 MB upload is refused before it is read",
    report: "pythongssapi/requests-gssapi/issues/40",
    refusesEarly: true,
    url: ({ origin }) => `${origin}/open/`,
    startCheck: async ({ user }) => {
      const reply = await (await fetch("/up.json", { method: "PUT", body: new Uint8Array(1e6) })).json();
      return reply.user === user && reply.bytes === 1e6;
    },
  },
  {
    name: "the first login is a range request",
    url: ({ origin }) => `${origin}/open/`,
    serve: ({ request, response, user }) =>
      request.headers.range === "bytes=5-" &&
      response.writeHead(206, { "Content-Range": `bytes 5-${user.length + 4}/${user.length + 5}` }).end(user),
    startCheck: async ({ user }) =>
      (await (await fetch("/film", { headers: { Range: "bytes=5-" } })).text()) === user,
  },
];

const ADDRESSES = [
  { name: "the host has a final dot", url: ({ origin }) => origin.replace(".test:", ".test.:") },
  { name: "the host has 15 labels", domain: "a.b.c.d.e.f.g.h.i.j.k.l.corp.test" },
  {
    name: "the folder is saved in another case",
    saved: ({ origin }) => `${origin}/Reports`,
    url: ({ origin }) => `${origin}/reports/`,
  },
  {
    name: "the browser upgrades a saved http site to https",
    tls: true,
    saved: ({ origin }) => origin.replace("https:", "http:"),
    url: ({ origin }) => `${origin}/open/`,
    before: ({ response }) => void response.setHeader("Strict-Transport-Security", "max-age=600"),
    start: ({ origin }) => onLoad(`location = "${origin.replace("https:", "http:")}/"`),
  },
];

/** Each 401 sets a cookie, and a request that answers it without one gets a server that knows no login. */
const pinnedBy = (nextValue) => ({
  refuse(response, { state }) {
    state.cookie = `node=${nextValue(state)}`;
    plainRefusal(response.setHeader("Set-Cookie", state.cookie));
  },
  before({ request: { headers }, response, state }) {
    if (!headers.authorization || headers.cookie === state.cookie) return false;
    return response.writeHead(502).end("No such session");
  },
});

/** Run under NTLM, and under Negotiate alone, where Chromium has only our engine. */
const CONNECTIONS = [
  {
    name: "the 401's body comes 25 ms late",
    refuse(response) {
      response.setHeader("Content-Length", 4).flushHeaders();
      setTimeout(() => response.end("Late"), 25);
    },
  },
  { name: "the 401's body has 20 kB", refuse: (response) => plainRefusal(response, "x".repeat(20_000)) },
  { name: "a balancer pins by a cookie on its 401", ...pinnedBy(() => "a") },
  {
    name: "HEAD is refused",
    report: "DOI-BLM/requests-arcgis-auth/issues/27",
    before: ({ request, response }) => request.method === "HEAD" && response.writeHead(405).end(),
  },
].flatMap((row) => [row, { ...row, ...NEGOTIATE_ONLY, name: `${row.name}, under Negotiate` }]);

/** Node writes only HTTP/1.1, so the head that it has made is edited before it leaves. */
function asHttp10(response) {
  response.writeHead(401, { "Content-Length": 2, Connection: "keep-alive" });
  response._header = response._header.replace("HTTP/1.1", "HTTP/1.0");
  response.end("No");
}

const REPLIES = [
  {
    name: "the 401 has no body",
    report: "requests/requests-ntlm/issues/36",
    refuse: (response) => plainRefusal(response, ""),
  },
  {
    name: "the 401 is chunked",
    report: "finos/git-proxy/pull/1551",
    refuse: (response) => response.write("Log in, ", () => response.end("please")),
  },
  {
    name: "the 401 is compressed",
    report: "Esri/resource-proxy/issues/545",
    refuse: (response) => plainRefusal(response.setHeader("Content-Encoding", "gzip"), gzipSync("Log in")),
  },
  {
    name: "the first 401 closes the connection",
    report: "dotnet/corefx/pull/31589",
    refuse: (response, { midway }) =>
      plainRefusal(midway ? response : response.setHeader("Connection", "close")),
  },
  { name: "the 401 is HTTP/1.0 with keep-alive", report: "curl/curl/issues/256", refuse: asHttp10 },
  {
    name: "100 Continue comes before each answer",
    before: ({ response }) => void response.writeContinue(),
  },
  {
    name: "each leg sets a cookie that the next must bring",
    report: "ludo-lumapps/httpx-ntlm/pull/18",
    ...pinnedBy((state) => (state.legs = (state.legs ?? 0) + 1)),
  },
  {
    name: "a redirect sets a cookie that every leg must bring",
    report: "bjowes/cypress-ntlm-auth/issues/241",
    before: ({ request, response }) =>
      !request.headers.cookie &&
      response.writeHead(302, { "Set-Cookie": "agent=1", Location: "/agent" }).end(),
  },
  {
    name: "the scheme is in lower case",
    report: "brandond/requests-negotiate-sspi/pull/33",
    scheme: ntlm({ name: "ntlm" }),
  },
  {
    name: "NTLM is offered last, under a header name in another case",
    report: "sensepost/ruler/pull/113",
    scheme: ntlm({ offer: ['Basic realm="mail"', "Negotiate", "NTLM"] }),
    refuse: (response) =>
      plainRefusal(response.setHeader("Www-authenticate", response.getHeader("www-authenticate"))),
  },
  { name: "NTLM is offered twice", scheme: ntlm({ offer: ["NTLM", "NTLM"] }) },
  {
    name: "Negotiate is offered again beside the CHALLENGE",
    report: "mullender/python-ntlm/issues/27",
    scheme: ntlm({ offer: ["Negotiate", "NTLM"], beside: ["Negotiate"] }),
  },
  {
    name: "NTLM and Basic share one header",
    report: "postmanlabs/postman-app-support/issues/4711",
    scheme: ntlm({ offer: ['NTLM,Basic realm=""'] }),
    baseline: FIREFOX,
  },
  {
    name: "the CHALLENGE has 32 bytes",
    report: "mullender/python-ntlm/issues/8",
    scheme: ntlm({ challenge: oddChallenge(0x8201, 32) }),
    baseline: [],
    posternWins: true,
  },
  {
    name: "the CHALLENGE announces target info and has none",
    report: "curl/curl/issues/3286",
    scheme: ntlm({ challenge: oddChallenge(0xa0898205, 48) }),
    baseline: CHROMIUM,
  },
  {
    name: "the CHALLENGE asks for OEM strings",
    scheme: ntlm({ challenge: oddChallenge(0x888206, 48, [1, 0, 2, 0, 65, 0, 0, 0, 0, 0]) }),
  },
];

const PROXIES = [
  {
    name: "an http NTLM site behind an NTLM proxy",
    proxy: { scheme: ntlm({ takesRepeat: true }) },
    ...SIX_IMAGES,
  },
  {
    name: "a proxy's 407 to CONNECT has 10 kB",
    report: "dopstar/requests-ntlm2/pull/39",
    proxy: { scheme: ntlm(), body: "x".repeat(10_000) },
    tls: true,
  },
  { name: "a Basic proxy on TLS", proxy: { scheme: basic(), tls: true }, scheme: digest() },
];

const sloppyBasic = (text, more) => ({ name: text, scheme: basic(text), ...more });
const BASIC = [
  sloppyBasic('Basic realm="search" charset="UTF-8"'),
  sloppyBasic("Basic", { report: "caddyserver/caddy/issues/708" }),
  sloppyBasic("Basic realm=", { report: "spray/spray/issues/1041", baseline: FIREFOX }),
  sloppyBasic("Basic realm=Sales team"),
  sloppyBasic("Basic realm='Sales, Europe'", { baseline: FIREFOX }),
  sloppyBasic('Basic realm="search"; charset="UTF-8";'),
  sloppyBasic('Basic realm="search'),
  sloppyBasic('Basic realm="The "new" wiki"'),
  sloppyBasic("Basic Restricted area", { baseline: FIREFOX }),
  sloppyBasic('Basic realm="B\xfcro"', { report: "mdn/content/pull/28911" }),
];

const oddDigest = (text, more, options) => ({
  name: `Digest ${text}`,
  scheme: digest(text, options),
  ...more,
});
const DIGEST = [
  {
    name: "Digest with one nonce for all clients",
    scheme: digest(undefined, { nonces: "latest" }),
    ...SIX_IMAGES,
  },
  {
    name: "Digest that refuses a repeated count",
    scheme: digest(undefined, { nonces: "counted" }),
    ...SIX_IMAGES,
  },
  {
    name: "Digest whose nonce goes stale after one use",
    report: "libwww-perl/libwww-perl/issues/166",
    scheme: digest(undefined, { nonces: "once" }),
    check: async ({ user }) => (await (await fetch("/me.json")).json()).user === user,
  },
  {
    name: "Digest that refuses a quoted qop or count, at a URL with a query",
    report: "koush/scrypted/pull/2123",
    scheme: digest(undefined, { accepts: (value) => /qop=auth/.test(value) && /nc=\d/.test(value) }),
    url: ({ origin }) => `${origin}/cgi?channel=1,2&name=a%20b`,
  },
  oddDigest('realm="device", nonce="NONCE", qop="auth-int, auth"', {
    report: "device-management-toolkit/rps/issues/779",
  }),
  oddDigest('qop=auth, realm="device", nonce="NONCE"', { report: "devfans/digest-fetch/issues/6" }),
  oddDigest('realm="device",nonce="NONCE",opaque="",stale=FALSE,algorithm=MD5,qop="auth"', {
    report: "dotnet/runtime/issues/32943",
  }),
  oddDigest(
    'realm="device", nonce="NONCE", qop="auth", opaque="kept"',
    { report: "yhirose/cpp-httplib/issues/1166" },
    { accepts: (value) => value.includes('opaque="kept"') },
  ),
  oddDigest('realm="device", qop="auth, auth-int", algorithm=SHA-256, nonce="NONCE"', {
    report: "go-resty/resty/pull/789",
  }),
  oddDigest('realm="device", nonce="NONCE"'),
  oddDigest('realm="device", nonce="NONCE", qop="auth", algorithm="md5-sess"'),
  oddDigest('realm="device", nonce="NONCE", qop=""'),
  oddDigest('realm="device" nonce="NONCE" qop="auth"', { baseline: FIREFOX }),
  oddDigest('realm="device", qop="auth", nonce="NONCE', { baseline: CHROMIUM }),
  oddDigest('nonce="NONCE", qop="auth"', {}, { realm: "" }),
  oddDigest(
    'realm="B\xc3\xbcro", nonce="NONCE", qop="auth"',
    { name: "Digest with a realm in UTF-8", baseline: CHROMIUM },
    { realm: "B\xc3\xbcro" },
  ),
];

const STEPPING_ASIDE = [
  {
    name: "Kerberos-only Negotiate beside Basic",
    scheme: basic("Negotiate", 'Basic realm="sso"'),
    dialog: true,
  },
  { name: "Basic over http, with no consent", refusal: "Basic over http", scheme: basic() },
  {
    name: "an https account, and the site over http",
    refusal: "An https account over http",
    scheme: basic(),
    saved: ({ origin }) => origin.replace("http:", "https:"),
  },
  {
    name: "Basic on a site that took NTLM",
    refusal: "Basic after SRD or NTLM",
    scheme: byFolder("/old/", basic(), ntlm()),
    tls: true,
    check: () => {
      if (location.pathname !== "/") return true;
      return new Promise(() => setTimeout(() => location.assign("/old/"), 200));
    },
  },
  {
    name: "a hidden frame in a domain that is not allowed",
    refusal: "A frame or call from a site that you have not allowed",
    scheme: basic(),
    tls: true,
    ...fromStranger(hiddenFrame),
    baseline: FIREFOX,
  },
  // Last, because an unlock window that is still closing can take the next row's tab with it.
  {
    name: "a locked vault, and an unsaved port of a saved host",
    scheme: basic(),
    saved: ({ origin }) => origin.replace(/\d+$/, "8"),
    locked: true,
    dialog: true,
  },
];

export const ROWS = [FLOWS, SIGN_ON, ADDRESSES, CONNECTIONS, REPLIES, PROXIES, BASIC, DIGEST, STEPPING_ASIDE]
  .flat()
  .map((row) => ({ scheme: ntlm(), baseline: [...CHROMIUM, ...FIREFOX], ...row }));
