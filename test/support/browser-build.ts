import { buildExtensions } from "../../scripts/extensions.ts";
import { BROWSERS } from "./browser.ts";

/** Vitest's global setup: builds the extensions, unless POSTERN_BUILT says that they are fresh. */
export function setup(): void {
  if (!process.env.POSTERN_BUILT) buildExtensions(BROWSERS);
}
