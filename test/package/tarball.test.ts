import { existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { expect, test } from "vitest";
import manifest from "../../package.json";
import { BROWSERS } from "../support/browser.ts";
import { describeBrowsers } from "../support/browser-suite.ts";
import PINNED from "./exports.json";
import { useInstalledPackage } from "./installed.ts";

const { folder, temporary, postern, node } = useInstalledPackage();
const installed = (...segments) => join(folder, "node_modules", ...segments);
const demoFolders = () => readdirSync(temporary).filter((name) => name.startsWith("postern-"));

const PASSED =
  /^SRD: ok, logged in to \S+ as CORP\\demo\nNTLM: ok, logged in to \S+ as CORP\\demo\nSync: ok, .*\n$/m;

test("it holds the built extensions, and needs no development dependency", () => {
  for (const name of BROWSERS) {
    expect(
      existsSync(installed("postern/.output", `${name.replace("chromium", "chrome")}-mv3/manifest.json`)),
    ).toBe(true);
  }
  expect(readdirSync(installed("postern"))).not.toContain("test");
  const ours = Object.keys(manifest.devDependencies).filter((name) => !name.startsWith("@types/"));
  expect(ours.filter((name) => existsSync(installed(name)))).toEqual([]);
});

test("its code imports every dependency that it declares, and no other", () => {
  const files = readdirSync(installed("postern/dist"), { recursive: true }).filter((file) =>
    file.endsWith(".js"),
  );
  const code = files.map((file) => readFileSync(installed("postern/dist", file), "utf8")).join("\n");
  const imports = code.matchAll(
    /(?:^(?:import .*|\} )from |^import |\bimport\()"(?!node:)((?:@[\w-]+\/)?\w[\w-]*)/gm,
  );
  expect([...new Set([...imports].map(([, name]) => name))].sort()).toEqual(
    Object.keys(manifest.dependencies),
  );
});

test.each(Object.entries(PINNED))(
  "%s exports the pinned names, which we keep for ever",
  async (entry, { values, types }) => {
    const printed = await node(
      "--input-type=module",
      "-e",
      `console.log(Object.keys(await import("${entry}")).join())`,
    );
    expect(printed.trim().split(",")).toEqual(values);
    const declarations = readFileSync(
      installed("postern", manifest.exports[entry.replace("postern", ".")].types),
      "utf8",
    );
    const declared = [...declarations.matchAll(/(\w+)(?=,| \})/g)].map(([name]) => name);
    expect(declared.sort()).toEqual([...values, ...types].sort());
  },
);

test("its types check in a strict Node project", async () => {
  const lines = Object.entries(PINNED).map(
    ([entry, { values, types }]) => `export type { ${[...values, ...types]} } from "${entry}";`,
  );
  const misuse = 'import { srdAuth } from "postern/server";\n// @ts-expect-error\nsrdAuth({ verify: 1 });';
  writeFileSync(join(folder, "use.ts"), [...lines, misuse].join("\n"));
  const flags = "--noEmit --strict --module nodenext --lib es2023 --types node".split(" ");
  const tsc = [
    resolve("node_modules/typescript/bin/tsc"),
    ...flags,
    "--typeRoots",
    resolve("node_modules/@types"),
    "use.ts",
  ];
  expect(await node(...tsc).catch((error) => error.stdout || error)).toBe("");
});

test("postern serve answers, and stops cleanly", async () => {
  const server = postern(["serve", "--port", "0", "--beep-port", "0"]);
  await expect.poll(server.output).toMatch(/"listening"\}\n/);
  const { url } = JSON.parse(server.output().split("\n")[0]);
  expect((await fetch(`${url.replace("ws", "http")}healthz`)).status).toBe(200);
  server.child.kill("SIGTERM");
  expect(await server.ended).toMatchObject({ code: 0 });
});

test("postern demo names a browser that is missing, or that does not start", async () => {
  const demo = (executable) =>
    postern(["demo", "--check", "--browser", "firefox"], { POSTERN_FIREFOX: executable }).ended;
  expect(await demo(join(folder, "absent"))).toEqual({
    code: 1,
    output: expect.stringContaining("Found no firefox"),
  });
  expect(await demo("false")).toEqual({ code: 1, output: expect.stringContaining("did not start") });
  expect(demoFolders()).toEqual([]);
});

describeBrowsers("postern demo", (name) => {
  // On Linux, one browser shows that no display means --check.
  const fallsBack = name === "chromium" && process.platform === "linux";

  test(`logs in and syncs ${fallsBack ? "with no display" : "with --check"}, and leaves nothing behind`, async () => {
    const { code, output } = await postern(["demo", "--browser", name, ...(fallsBack ? [] : ["--check"])])
      .ended;
    expect(output).toMatch(PASSED);
    expect(output.includes("There is no display")).toBe(fallsBack);
    expect(code).toBe(0);
    expect(demoFolders()).toEqual([]);
  });

  test("removes its profile when it is interrupted", async () => {
    const demo = postern(["demo", "--check", "--browser", name]);
    await expect.poll(demoFolders).toHaveLength(1);
    demo.child.kill("SIGINT");
    expect(await demo.ended).toEqual({ code: 130, output: "" });
    expect(demoFolders()).toEqual([]);
  });
});
