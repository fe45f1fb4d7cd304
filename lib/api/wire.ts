import type { ErrorDetails } from "../errors.ts";

export type { Notification, Topic } from "../notify.ts";

/** From a page to the background. */
export interface Call {
  api: string;
  args: unknown[];
}

export type Reply = { value: unknown } | { error: { code: string; message: string; details: ErrorDetails } };
