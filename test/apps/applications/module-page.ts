import { readFileSync } from "node:fs";
import http from "node:http";
import { extname } from "node:path";
import express from "express";
import { expect } from "vitest";
import { visit } from "../../support/browser.ts";
import type { Application, Visit } from "../cell.ts";
import { PATIENCE_MS } from "../page.ts";
import { listen } from "../servers.ts";

const FONT = "/usr/share/fonts/truetype/dejavu/DejaVuSans.ttf";
const POLICY =
  "default-src 'self'; script-src 'self' 'nonce-page'; require-trusted-types-for 'script'; trusted-types page";
const CLASSIC = ["one", "two", "three", "four"];
/** The first script comes last, so that running them as they arrive shows. */
const FIRST_SCRIPT_DELAY_MS = 100;

const FILES = {
  "/index.html": `<!doctype html><meta charset="utf-8"><title>Modules</title>
    <link rel="stylesheet" href="page.css">
    <script nonce="page">const report = { order: [] };</script>
    ${CLASSIC.map((name) => `<script src="${name}.js"></script>`).join("")}
    <script nonce="page">report.order.push("inline");</script>
    <script type="module" src="main.js"></script>
    <div id="pictured"></div><div id="painted"></div><p>Text in a web font</p>`,
  ...Object.fromEntries(CLASSIC.map((name) => [`/${name}.js`, `report.order.push("${name}");`])),
  "/page.css": `@font-face { font-family: Web; src: url(web.ttf); }
    p { font-family: Web; }
    div { width: 16px; height: 16px; }
    #pictured { background: url(green.svg); }
    #painted { background: green; }`,
  "/green.svg": `<svg xmlns="http://www.w3.org/2000/svg" width="16" height="16">
    <rect width="16" height="16" fill="green"/></svg>`,
  "/main.js": `import { imported } from "./static.js";
    report.order.push("module");
    report.staticImport = imported;
    import("./dynamic.js").then((module) => { report.dynamicImport = module.imported; });
    try {
      document.createElement("p").innerHTML = "<b>untrusted</b>";
    } catch {
      report.trustedTypes = true;
    }
    const policy = trustedTypes.createPolicy("page", { createScriptURL: (url) => url });
    const worker = new Worker(policy.createScriptURL("worker.js"));
    worker.onmessage = ({ data }) => { report.worker = data; };
    worker.postMessage(21);`,
  "/static.js": `export { imported } from "./nested.js";`,
  "/nested.js": "export const imported = true;",
  "/dynamic.js": "export const imported = true;",
  "/worker.js": "onmessage = ({ data }) => postMessage(data * 2);",
};

/** A page of the parts that a script cannot load a second time for it, under a policy that forbids trying. */
export const modulePage: Application = {
  needs: [FONT],
  async start(cell) {
    const app = express();
    for (const [path, body] of Object.entries({ ...FILES, "/web.ttf": readFileSync(FONT) })) {
      app.get(path, (_, response) => {
        response.type(extname(path)).set("Content-Security-Policy", POLICY);
        setTimeout(() => response.send(body), path === "/one.js" ? FIRST_SCRIPT_DELAY_MS : 0);
      });
    }
    return { port: await listen(cell, http.createServer(app)), use };
  },
};

async function use({ page, origin }: Visit): Promise<void> {
  await visit(page, `${origin}/index.html`, PATIENCE_MS);
  const state = () =>
    page.evaluate(() => ({ ...report, fonts: [...document.fonts].map(({ status }) => status) }));
  await expect.poll(state, { timeout: PATIENCE_MS, interval: 200 }).toEqual({
    order: [...CLASSIC, "inline", "module"],
    staticImport: true,
    dynamicImport: true,
    trustedTypes: true,
    worker: 42,
    fonts: ["loaded"],
  });
  const picture = async (selector) => (await page.$(selector)).screenshot({ encoding: "base64" });
  await expect
    .poll(() => picture("#pictured"), { message: "the CSS image", timeout: PATIENCE_MS, interval: 500 })
    .toBe(await picture("#painted"));
}
