import { buildExtensions } from "../../scripts/extensions.ts";
import { BROWSERS } from "./browser.ts";

/** Vitest's global setup: one build for the whole run. */
export function setup(): void {
  buildExtensions(BROWSERS);
}
