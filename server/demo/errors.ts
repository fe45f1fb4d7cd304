import { PosternError } from "../../lib/errors.ts";

/** Why the demo, or a script that drives a browser, could not go on. */
export const DEMO_ERROR_CODES = [
  "demo-no-browser",
  "demo-not-built",
  "demo-browser-failed",
  "demo-timeout",
] as const;

/** A failure to start or drive a browser. */
export class DemoError extends PosternError<(typeof DEMO_ERROR_CODES)[number]> {
  override readonly name = "DemoError";
}
