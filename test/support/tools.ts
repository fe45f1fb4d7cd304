import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { findTool, ROOT } from "./tool-paths.ts";

export { toolPath } from "./tool-paths.ts";

/** The need for other people's test files, which are kept outside the repository. */
export const OUTSIDE_DATA = "POSTERN_OUTSIDE_DATA";

/** The path of a file under POSTERN_OUTSIDE_DATA. */
export function outsidePath(...segments: string[]): string {
  const folder = process.env[OUTSIDE_DATA];
  if (!folder) throw new Error(`${OUTSIDE_DATA} is not set`);
  return join(folder, ...segments);
}

/**
 * A `describe` whose body runs only if every need is met: a command, an absolute path, `ROOT` or `OUTSIDE_DATA`.
 * A missing tool fails in CI and is a named skip elsewhere. A plain clone has no outside data, so that skips.
 */
export function describeWith(needs: readonly string[], title: string, body: () => void): void {
  const tools = needs.filter((need) => need !== OUTSIDE_DATA && !isMet(need));
  if (tools.length > 0) reportMissing(title, tools.join(", "));
  else if (needs.includes(OUTSIDE_DATA) && !process.env[OUTSIDE_DATA]) skip(title, OUTSIDE_DATA);
  else describe(title, body);
}

/** Stands in for the suite `title`, which cannot run: a failure in CI, a named skip elsewhere. */
export function reportMissing(title: string, missing: string): void {
  if (process.env.CI) test(title, () => expect.fail(`CI needs ${missing}`));
  else skip(title, missing);
}

function isMet(need: string): boolean {
  return need === ROOT ? process.getuid?.() === 0 : findTool(need) !== null;
}

function skip(title: string, missing: string): void {
  process.stderr.write(`Skipped "${title}": needs ${missing}\n`);
  test.skip(`${title} (needs ${missing})`, () => {});
}
