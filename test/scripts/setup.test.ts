import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";

test("ending npm ends the server that it started", async () => {
  const data = mkdtempSync(join(tmpdir(), "postern-serve-"));
  onTestFinished(() => rmSync(data, { recursive: true }));
  const npm = spawn("npm", ["run", "serve", "--", "--data", data, "--port", "0", "--beep-port", "off"]);
  let output = "";
  npm.stdout.on("data", (chunk) => {
    output += chunk;
    if (output.includes('"listening"') && !npm.killed) npm.kill("SIGTERM");
  });
  await once(npm, "close");
  expect(output).toContain('"msg":"stopped"');
});
