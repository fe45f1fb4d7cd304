// npm runs this as `prepare`: before it packs, and when it installs Postern from a git URL.
import { rmSync } from "node:fs";
import { build } from "esbuild";
import types from "../tsconfig.package.json" with { type: "json" };
import { buildExtensions, runQuietly } from "./extensions.ts";

buildExtensions();
rmSync("dist", { recursive: true, force: true });
await build({
  entryPoints: ["server/cli/main.ts", ...types.files],
  outdir: "dist",
  outbase: ".",
  chunkNames: "chunks/[name]-[hash]",
  bundle: true,
  splitting: true,
  packages: "external",
  platform: "node",
  target: "node20.19",
  format: "esm",
  logLevel: "warning",
});
runQuietly("node_modules/typescript/bin/tsc", "--project", "tsconfig.package.json");
