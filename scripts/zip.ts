import { readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { zipSync } from "fflate";
import manifest from "../package.json" with { type: "json" };
import { builtExtension } from "../server/demo/browser-paths.ts";
import { buildExtensions } from "./extensions.ts";

/** What a store's reviewer needs to build the same archives. */
const SOURCES = [
  ...["entrypoints", "lib", "public", "scripts", "server"],
  ...["package.json", "package-lock.json", "tsconfig.json", "tsconfig.package.json", "wxt.config.ts"],
  ...["CONTRIBUTING.md", "LICENSE"],
];

/** In local time, as zip stores it. With the sorted names, it makes the archives the same on every machine. */
const FIXED_TIME = new Date(2000, 0, 1, 12);

function filesUnder(root: string, names: readonly string[]): string[] {
  return names.flatMap((name) => {
    if (!statSync(join(root, name)).isDirectory()) return name;
    const children = readdirSync(join(root, name)).filter((child) => !child.startsWith("."));
    return filesUnder(
      root,
      children.map((child) => `${name}/${child}`),
    );
  });
}

function writeArchive(kind: string, root: string, names = readdirSync(root)): void {
  const files = filesUnder(root, names)
    .sort()
    .map((name) => [name, readFileSync(join(root, name))]);
  const path = join(".output", `postern-${manifest.version}-${kind}.zip`);
  writeFileSync(path, zipSync(Object.fromEntries(files), { level: 9, mtime: FIXED_TIME }));
  console.log(path);
}

buildExtensions();
writeArchive("chrome", builtExtension("chromium"));
writeArchive("firefox", builtExtension("firefox"));
writeArchive("sources", ".", SOURCES);
