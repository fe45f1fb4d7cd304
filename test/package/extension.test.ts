import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { builtExtension } from "../../server/demo/browser-paths.ts";
import { startIntranet } from "../../server/demo/intranet.ts";
import { BROWSERS } from "../support/browser.ts";

const MAX_BACKGROUND_BYTES = 200_000;
const MAX_POPUP_BYTES = 100_000;

const COMMON_PERMISSIONS = ["storage", "alarms", "idle", "webRequest", "clipboardWrite"];
const PINNED = {
  chromium: {
    permissions: [
      ...COMMON_PERMISSIONS,
      ...["webRequestAuthProvider", "declarativeNetRequestWithHostAccess", "scripting", "offscreen"],
      "browsingData",
    ],
    minimum_chrome_version: "128",
    web_accessible_resources: [{ resources: ["bounce/*"], matches: ["<all_urls>"] }],
    storage: { managed_schema: "managed-schema.json" },
  },
  firefox: {
    permissions: [...COMMON_PERMISSIONS, "webRequestBlocking"],
    browser_specific_settings: {
      gecko: {
        id: "postern@postern.example",
        strict_min_version: "140.0",
        data_collection_permissions: { required: ["none"] },
      },
    },
  },
};

describe.each(BROWSERS)("the extension built for %s", (name) => {
  const folder = builtExtension(name);
  const read = (file) => readFileSync(join(folder, file), "utf8");
  const bytesOf = (files) => files.reduce((sum, file) => sum + Buffer.byteLength(read(file)), 0);
  const manifest = JSON.parse(read("manifest.json"));

  test("asks for the pinned permissions and browser version, and for nothing else", () => {
    const { description, version, icons, default_locale, action, commands, background, options_ui, ...rest } =
      manifest;
    const { content_scripts = [], ...powers } = rest;
    expect(content_scripts).toEqual([]);
    expect(powers).toEqual({
      manifest_version: 3,
      name: "Postern",
      host_permissions: ["<all_urls>"],
      content_security_policy: { extension_pages: "script-src 'self' 'wasm-unsafe-eval'; object-src 'none'" },
      ...PINNED[name],
    });
  });

  test("keeps the background under 200 kB", () => {
    const { service_worker, scripts = [service_worker] } = manifest.background;
    expect(bytesOf(scripts)).toBeLessThan(MAX_BACKGROUND_BYTES);
  });

  test("keeps what the popup loads at once under 100 kB", () => {
    const html = read(manifest.action.default_popup);
    const files = new Set([...html.matchAll(/"\/([^"]+\.js)"/g)].map(([, file]) => file));
    for (const file of files) {
      for (const [, chunk] of read(file).matchAll(/(?:from|import)\s*["']\.\/([^"']+)["']/g))
        files.add(`chunks/${chunk}`);
    }
    expect(files.size).toBeGreaterThan(0);
    expect(bytesOf([...files])).toBeLessThan(MAX_POPUP_BYTES);
  });

  test("holds no demo, test or development code", async () => {
    const intranet = await startIntranet();
    await intranet.close();
    const traces = [
      intranet.account.password,
      "puppeteer",
      "vitest",
      "POSTERN_",
      "sourceMappingURL",
      "ws://localhost",
    ];
    const files = readdirSync(folder, { recursive: true }).filter((file) =>
      /\.(js|html|json|map)$/.test(file),
    );
    const found = files.flatMap((file) =>
      traces.filter((trace) => read(file).includes(trace)).map((trace) => [file, trace]),
    );
    expect(files).toContain("background.js");
    expect(found).toEqual([]);
  });
});
