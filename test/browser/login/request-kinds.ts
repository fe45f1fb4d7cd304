import { randomBytes } from "node:crypto";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";
import { visit, waitFor, waitForText } from "../../support/browser.ts";
import { NADIA } from "../../support/test-site.ts";

const AS_NADIA = `as ${NADIA.username}`;
const PASS_THROUGH_WORKER = `oninstall = () => skipWaiting();
onactivate = (event) => event.waitUntil(clients.claim());
onfetch = (event) => event.respondWith(fetch(event.request));`;

async function open({ site, page }, html = "") {
  site.routes["/"] = html;
  await visit(page, `${site.origin}/`);
  await waitForText(page, `GET / ${AS_NADIA}`);
}

/** The application got exactly one request for the path, as the right user. */
function servedOnce(site, path, method = "GET") {
  expect(site.servedAt(path)).toMatchObject([{ method, user: NADIA.username }]);
  return site.servedAt(path)[0];
}

function postedOnce(site, path, method = "POST") {
  const served = servedOnce(site, path, method);
  expect(served.headers.origin).toBe(site.origin);
  expect(served.headers.cookie).toContain("strict=1");
  return served;
}

const STRICT_COOKIE = '<script>document.cookie = "strict=1; SameSite=Strict"</script>';
const until = (page, what, probe) => waitFor(what, () => page.evaluate(probe));

/** For each row of the coverage table: make such a request, and check that it arrived whole and once. */
export const REQUEST_KINDS = {
  async Page({ site, page }) {
    expect(await visit(page, `${site.origin}/a'b|c?q=*^#part`)).toContain(AS_NADIA);
    expect(await page.evaluate(() => [location.hash, history.length])).toEqual([
      "#part",
      expect.toBeOneOf([1, 2]),
    ]);
    expect(site.served).toHaveLength(1);
  },

  async Link(context) {
    await open(context, `${STRICT_COOKIE}<a href="/next">Next</a>`);
    await context.page.click("a");
    await waitForText(context.page, `GET /next ${AS_NADIA}`);
    const { headers } = servedOnce(context.site, "/next");
    expect(headers).toMatchObject({
      referer: `${context.site.origin}/`,
      cookie: expect.stringContaining("strict=1"),
    });
  },

  async Frame(context) {
    await open(context, '<iframe src="/frame"></iframe>');
    await until(context.page, "the frame", () => frames[0].document.body.textContent.includes("nadia"));
    servedOnce(context.site, "/frame");
  },

  async "Form POST"(context) {
    await open(
      context,
      `${STRICT_COOKIE}<form method="post" action="/save"><input name="note" value="Grüße"><button name="go" value="1">Go</button></form>`,
    );
    await context.page.click("button");
    await waitForText(context.page, `POST /save ${AS_NADIA}`);
    expect(postedOnce(context.site, "/save").body.toString()).toBe("note=Gr%C3%BC%C3%9Fe&go=1");
  },

  async "Form with a 1 MB file"(context) {
    await open(
      context,
      `${STRICT_COOKIE}<form method="post" action="/upload" enctype="multipart/form-data"><input type="file" name="file"></form>`,
    );
    await context.page.evaluate(() => {
      const files = new DataTransfer();
      files.items.add(new File(["0123456789abcdef".repeat(65_536)], "report.txt"));
      document.querySelector("input").files = files.files;
      setTimeout(() => document.forms[0].submit());
    });
    await waitForText(context.page, `POST /upload ${AS_NADIA}`);
    const body = postedOnce(context.site, "/upload").body.toString();
    expect(body).toContain('filename="report.txt"');
    expect(body.includes(`\r\n\r\n${"0123456789abcdef".repeat(65_536)}\r\n--`)).toBe(true);
  },

  async fetch(context) {
    await open(context, STRICT_COOKIE);
    const answer = await context.page.evaluate(async () => {
      const options = { method: "PUT", body: "payload", headers: { "X-Csrf": "token" }, redirect: "error" };
      return (await fetch("/api.json", options)).json();
    });
    expect(answer).toEqual({ user: NADIA.username });
    const { body, headers } = postedOnce(context.site, "/api.json", "PUT");
    expect([body.toString(), headers["x-csrf"]]).toEqual(["payload", "token"]);
  },

  async XHR(context) {
    await open(context, STRICT_COOKIE);
    const events = await context.page.evaluate(
      () =>
        new Promise((resolve) => {
          const xhr = new XMLHttpRequest();
          const seen = [];
          xhr.onreadystatechange = () => seen.push(`${xhr.readyState}:${xhr.status}`);
          xhr.onloadend = () => resolve([...new Set(seen), xhr.responseText]);
          xhr.open("POST", "/api.json");
          xhr.setRequestHeader("X-Csrf", "token");
          xhr.send("payload");
        }),
    );
    expect(events).toEqual(["1:0", "2:200", "3:200", "4:200", JSON.stringify({ user: NADIA.username })]);
    const { body, headers } = postedOnce(context.site, "/api.json");
    expect([body.toString(), headers["x-csrf"]]).toEqual(["payload", "token"]);
  },

  async Image(context) {
    await open(context, '<img src="/logo.svg" onerror="document.title = `failed`">');
    await until(context.page, "the image", () => document.images[0].naturalWidth === 16);
    expect(await context.page.title()).toBe("");
    servedOnce(context.site, "/logo.svg");
  },

  async Script(context) {
    await open(context, '<script src="/first.js"></script><script src="/second.js"></script>');
    await until(context.page, "the scripts", () => globalThis.ran?.length >= 2);
    expect(await context.page.evaluate(() => globalThis.ran)).toEqual(["/first.js", "/second.js"]);
    servedOnce(context.site, "/first.js");
  },

  async "Style sheet"(context) {
    await open(context, '<link rel="stylesheet" href="/style.css">');
    await until(context.page, "the style", () => getComputedStyle(document.body).color === "rgb(0, 128, 0)");
    servedOnce(context.site, "/style.css");
  },

  async "Image named in CSS"(context, limited) {
    await open(context, "<style>p { background: url(/back.svg) }</style>");
    if (limited) return;
    await waitFor("the background", () => context.site.servedAt("/back.svg").length);
    servedOnce(context.site, "/back.svg");
  },

  async Download(context) {
    // Chromium blocks most other kinds of file when they come over http.
    const name = `${context.site.host}.txt`;
    const content = Buffer.from(randomBytes(50_000).toString("hex"));
    context.site.routes[`/${name}`] = (_, response) =>
      response
        .writeHead(200, { "Content-Type": "text/plain", "Content-Disposition": "attachment" })
        .end(content);
    await open(context, `<a download href="/${name}">Get</a>`);
    await context.page.click("a");
    const { downloads } = context.suite.postern;
    await waitFor(
      "the file",
      () => readdirSync(downloads).includes(name) && readFileSync(join(downloads, name)).equals(content),
    );
    servedOnce(context.site, `/${name}`);
  },

  async WebSocket(context, limited) {
    await open(context);
    const answer = await context.page.evaluate(
      () =>
        new Promise((resolve) => {
          const socket = new WebSocket(`${location.origin.replace("http", "ws")}/live`);
          socket.onopen = () => socket.send(`${socket instanceof WebSocket} ${socket.readyState}`);
          socket.addEventListener("message", ({ data }) => resolve(data));
          socket.onerror = () => resolve("failed");
        }),
    );
    expect(answer).toBe(limited ? "failed" : `true 1 ${NADIA.username}`);
    if (!limited) expect(servedOnce(context.site, "/live").headers.origin).toBe(context.site.origin);
  },

  async Redirect({ site, page }) {
    await visit(page, `${site.origin}/old?to=/new`);
    await waitForText(page, `GET /new ${AS_NADIA}`);
    const answer = await page.evaluate(async () =>
      (await fetch("/post?to=/done.json", { method: "POST", body: "x" })).json(),
    );
    expect(answer).toEqual({ user: NADIA.username });
    for (const path of ["/old", "/new", "/done.json"]) servedOnce(site, path);
    servedOnce(site, "/post", "POST");
  },

  async "Back and reload"(context) {
    const { site, page, suite } = context;
    await open(context);
    await visit(page, `${site.origin}/second`);
    await page.evaluate(() => void setTimeout(() => history.back()));
    await waitForText(page, `GET / ${AS_NADIA}`);
    for (const bypassCache of [false, true]) {
      site.routes["/"] = `fresh ${bypassCache}`;
      const before = site.servedAt("/").length;
      await suite.postern.evaluate(
        async (url, options) =>
          chrome.tabs.reload((await chrome.tabs.query({})).find((tab) => tab.url === url).id, options),
        `${site.origin}/`,
        { bypassCache },
      );
      await waitForText(page, `fresh ${bypassCache}`);
      expect(site.servedAt("/")).toHaveLength(before + 1);
    }
  },

  async "Behind a service worker"(context) {
    const { site, page } = context;
    site.routes["/open/worker.js"] = (_, response) =>
      response.writeHead(200, { "Service-Worker-Allowed": "/" }).end(PASS_THROUGH_WORKER);
    await open(
      context,
      '<script>navigator.serviceWorker.register("/open/worker.js", { scope: "/" })</script>',
    );
    await until(page, "the worker", () => Boolean(navigator.serviceWorker.controller));
    await visit(page, `${site.origin}/inner`);
    await waitForText(page, `GET /inner ${AS_NADIA}`);
    expect(await page.evaluate(async () => (await fetch("/api.json")).json())).toEqual({
      user: NADIA.username,
    });
    for (const path of ["/inner", "/api.json"]) servedOnce(site, path);
  },

  async "12 requests at once"(context) {
    await open(context);
    const statuses = await context.page.evaluate(() =>
      Promise.all(
        Array.from(
          { length: 12 },
          async (_, n) => (await fetch(`/${n}.json`, { method: "POST", body: `${n}` })).status,
        ),
      ),
    );
    expect(statuses).toEqual(Array(12).fill(200));
    for (let n = 0; n < 12; n++)
      expect(servedOnce(context.site, `/${n}.json`, "POST").body.toString()).toBe(`${n}`);
  },

  async "6 tabs at once"({ site, suite }) {
    const paths = ["/same", "/same", "/same", "/a", "/b", "/c"];
    const tabs = await suite.openTabs(paths.map((path) => site.origin + path));
    await waitFor("six pages", () => site.served.length >= 6);
    await suite.settled(tabs);
    expect(site.served.map(({ path }) => path).sort()).toEqual(paths.sort());
  },
};
