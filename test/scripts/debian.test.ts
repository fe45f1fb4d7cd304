import { existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterEach, beforeEach, expect, test, vi } from "vitest";
import { installDebianPackages } from "../../scripts/debian.ts";

const MISSING = [
  { name: "squid", neededFor: "the proxy tests", services: ["squid"] },
  { name: "gsasl", neededFor: "the SASL tests" },
];
const ADVICE = `Some programs are missing. On Debian, install them with:
  sudo apt-get install -y --no-install-recommends squid gsasl
Until then these are skipped:
  the proxy tests (squid)
  the SASL tests (gsasl)
`;

let folder: string;
const logFile = () => join(folder, "log");
const log = () => (existsSync(logFile()) ? readFileSync(logFile(), "utf8") : "");
const program = (name, script = "") =>
  writeFileSync(join(folder, name), `#!/bin/sh\necho "${name} $*" >> ${logFile()}\n${script}`, {
    mode: 0o755,
  });
const runAs = (uid) => vi.spyOn(process, "getuid").mockReturnValue(uid);

beforeEach(() => {
  folder = mkdtempSync(join(tmpdir(), "postern-debian-"));
  vi.stubEnv("PATH", folder);
  vi.spyOn(console, "error").mockImplementation((line) =>
    writeFileSync(logFile(), `${line}\n`, { flag: "a" }),
  );
  program("update-rc.d");
});
afterEach(() => {
  vi.restoreAllMocks();
  vi.unstubAllEnvs();
  rmSync(folder, { recursive: true });
});

test("as root it says so first, gives dpkg stand-ins that start no service, and disables the new service", () => {
  runAs(0);
  program("apt-get", `path=\${3#DPkg::Path=}; [ -z "$path" ] || ls "\${path%%:*}" >> ${logFile()}`);
  installDebianPackages(MISSING);
  expect(log().split("\n")).toEqual([
    expect.stringMatching(
      /^Installing Debian packages.*: apt-get install -y --no-install-recommends squid gsasl$/,
    ),
    "apt-get -qq update",
    expect.stringMatching(/^apt-get .* install -y --no-install-recommends squid gsasl$/),
    "deb-systemd-invoke",
    "invoke-rc.d",
    "update-rc.d squid disable",
    "",
  ]);
});

test("as another user it prints the command and what is skipped, and runs nothing", () => {
  runAs(1000);
  program("apt-get");
  installDebianPackages(MISSING);
  expect(log()).toBe(ADVICE);
});

test("without apt, or when apt fails, it gives the same advice", () => {
  runAs(0);
  installDebianPackages(MISSING);
  expect(log()).toBe(ADVICE);
  program("apt-get", "exit 100");
  installDebianPackages(MISSING);
  expect(log().slice(ADVICE.length)).toContain(ADVICE);
});

test("with nothing missing it is silent", () => {
  runAs(0);
  program("apt-get");
  installDebianPackages([]);
  expect(log()).toBe("");
});
