import { execFile } from "node:child_process";
import { mkdirSync, mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join, resolve } from "node:path";
import { promisify } from "node:util";
import { sha256 } from "@noble/hashes/sha2.js";
import { unzipSync } from "fflate";
import { expect, onTestFinished, test } from "vitest";
import { version } from "../../package.json";

const KINDS = ["chrome", "firefox", "sources"];

async function zipIn(cwd, env) {
  await promisify(execFile)("npm", ["run", "zip"], { cwd, env: { ...process.env, ...env } });
  return KINDS.map((kind) => readFileSync(join(cwd, ".output", `postern-${version}-${kind}.zip`)));
}

const digests = (archive) =>
  Object.entries(unzipSync(archive)).map(([name, bytes]) => [name, sha256(bytes).join()]);

test("the sources archive builds the same three archives, in another folder and time zone", async () => {
  const first = await zipIn(".", { POSTERN_BUILT: "1", TZ: "Pacific/Auckland" });
  const [chrome, firefox, sources] = first.map((archive) => unzipSync(archive));
  expect(Object.keys(chrome)).toContain("manifest.json");
  expect(Object.keys(firefox)).toContain("manifest.json");

  const folder = mkdtempSync(join(tmpdir(), "postern-sources-"));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  for (const [name, bytes] of Object.entries(sources)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), bytes);
  }
  symlinkSync(resolve("node_modules"), join(folder, "node_modules"), "junction");
  const second = await zipIn(folder, { POSTERN_BUILT: "", TZ: "America/Lima" });

  expect(second.map(digests)).toEqual(first.map(digests));
  expect(second.map((archive, index) => archive.equals(first[index]))).toEqual([true, true, true]);
});
