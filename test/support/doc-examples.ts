import { execFile } from "node:child_process";
import { readFileSync } from "node:fs";
import { mkdtemp, rm, symlink } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { promisify } from "node:util";
import { build } from "esbuild";

const ROOT = fileURLToPath(new URL("../../", import.meta.url));
const ENTRY_POINTS = {
  "postern/srd": "./lib/srd/index.ts",
  "postern/ntlm": "./lib/ntlm/index.ts",
  "postern/sacred": "./lib/sacred/index.ts",
  "postern/server": "./server/middleware/index.ts",
};

/** A fenced block of a page, with the nearest heading above it. */
export interface Example {
  heading: string;
  code: string;
}

/** The fenced blocks of `page` (such as "docs/srd.md") in one of `languages`. Throws if there is none. */
export function docExamples(page: string, languages: readonly string[] = ["js", "ts"]): Example[] {
  const examples: Example[] = [];
  let heading = "";
  const text = readFileSync(join(ROOT, page), "utf8");
  for (const [, title, language = "", code = ""] of text.matchAll(/^#+ ([^\n]+)|^```(\w*)\n(.*?)^```/gms)) {
    if (title) heading = title;
    else if (languages.includes(language)) examples.push({ heading, code });
  }
  if (examples.length === 0) throw new Error(`${page} has no example in ${languages.join(" or ")}`);
  return examples;
}

/** Runs `code` as a module in a process of its own and returns what it printed. Rejects if it fails. */
export function runExample(code: string, env: Record<string, string> = {}): Promise<string> {
  return withModule(code, async (file, folder) => {
    const options = { cwd: folder, env: { ...process.env, ...env }, timeout: 60_000 };
    return (await promisify(execFile)(process.execPath, [file], options)).stdout;
  });
}

/** Imports `code` as a module in this process: for an example that starts a server, which the test must close. */
export function importExample(code: string): Promise<Record<string, unknown>> {
  return withModule(code, (file) => import(pathToFileURL(file).href));
}

async function withModule<Result>(code: string, use: (file: string, folder: string) => Promise<Result>) {
  const folder = await mkdtemp(join(tmpdir(), "postern-example-"));
  try {
    const outfile = join(folder, "example.mjs");
    await symlink(join(ROOT, "node_modules"), join(folder, "node_modules"), "junction");
    await build({
      stdin: { contents: code, loader: "ts", resolveDir: ROOT },
      absWorkingDir: ROOT,
      alias: ENTRY_POINTS,
      bundle: true,
      packages: "external",
      platform: "node",
      format: "esm",
      logLevel: "silent",
      outfile,
    });
    return await use(outfile, folder);
  } finally {
    await rm(folder, { recursive: true, force: true });
  }
}
