import { spawnSync } from "node:child_process";
import { copyFileSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join, resolve } from "node:path";
import { expect, onTestFinished, test } from "vitest";

const importing = (path) => `export * from "${path}";\n`;

const REFUSED = {
  "lib/srd/node.ts": importing("node:crypto"),
  "lib/ntlm/weak/browser.ts": importing("wxt/browser"),
  "lib/beep/global.ts": 'export const bytes = Buffer.from("");\n',
  "lib/sacred/vault.ts": importing("../vault/store.ts"),
  "lib/http-auth/login.ts": importing("../auth/policy/decide.ts"),
  "lib/auth/intercept.ts": importing("../intercept/headers.ts"),
  "lib/auth/srd.ts": importing("../srd/client.ts"),
  "lib/intercept/firefox/vault.ts": importing("../../vault/store.ts"),
  "lib/intercept/ntlm.ts": importing("../ntlm/client.ts"),
  "lib/vault/login.ts": importing("../auth/policy/decide.ts"),
  "lib/auth/api.ts": importing("../api/login-api.ts"),
  "lib/sync/api.ts": importing("../api/sync-api.ts"),
  "lib/intercept/lockout.ts": importing("../auth/lockout/guard.ts"),
  "lib/ui/keys.ts": importing("../vault/keyring.ts"),
  "lib/sync/server.ts": importing("../../server/sync/server.ts"),
  "entrypoints/demo.ts": importing("../server/demo/intranet.ts"),
  "entrypoints/popup/test.ts": importing("../../test/support/memory-vault.ts"),
  "server/sync/vault.ts": importing("../../lib/vault/store.ts"),
};

const ALLOWED = {
  "lib/intercept/login.ts": importing("../auth/index.ts"),
  "lib/auth/http-auth.ts": importing("../http-auth/schemes.ts"),
  "lib/auth/vault.ts": importing("../vault/vault.ts"),
  "lib/http-auth/srd.ts": importing("../srd/client.ts"),
  "server/sync/sacred.ts": importing("../../lib/sacred/backend.ts"),
};

test("the linter refuses an import that crosses the layers the wrong way, and only that", () => {
  const folder = mkdtempSync(join(tmpdir(), "postern-layers-"));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  copyFileSync("biome.json", join(folder, "biome.json"));
  for (const [path, code] of Object.entries({ ...REFUSED, ...ALLOWED })) {
    mkdirSync(dirname(join(folder, path)), { recursive: true });
    writeFileSync(join(folder, path), code);
  }
  const args = [
    resolve("node_modules/@biomejs/biome/bin/biome"),
    "lint",
    "--vcs-enabled=false",
    "--reporter=github",
  ];
  const { stdout } = spawnSync(process.execPath, args, { cwd: folder, encoding: "utf8" });
  const errors = stdout.matchAll(/^::error title=lint\/\w+\/no(?:Restricted|Nodejs)\w+,file=([^,]+)/gm);
  const files = new Set([...errors].map(([, file]) => file.replace(/.*postern-layers-\w+\//, "")));
  expect([...files].sort()).toEqual(Object.keys(REFUSED).sort());
});
