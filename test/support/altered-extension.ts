import { cpSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll } from "vitest";
import { builtExtension } from "../../server/demo/browser-paths.ts";
import type { BrowserName, LaunchOptions } from "./browser.ts";

/** Launch options for a copy of the extension whose background runs `prelude` first. It ends with the suite. */
export function usePrelude(name: BrowserName, prelude: string): () => LaunchOptions {
  let extension: string | undefined;
  afterAll(() => extension && rmSync(extension, { recursive: true }));
  return () => {
    extension = mkdtempSync(join(tmpdir(), "postern-altered-"));
    cpSync(builtExtension(name), extension, { recursive: true });
    const script = join(extension, "background.js");
    writeFileSync(script, prelude + readFileSync(script, "utf8"));
    return { extension };
  };
}
