/** What Chromium answers to a call once it is quitting, has stopped the worker, or has ended its process. */
const REFUSALS = ["The browser is shutting down.", "No SW", "No RPH"];

function isRefusal(error: unknown): boolean {
  return error instanceof Error && (REFUSALS.includes(error.message) || isRefusal(error.cause));
}

/** Keeps those refusals out of the extension's list of errors: the background may be stopped at any time. */
export function stopQuietly(): void {
  addEventListener("unhandledrejection", (event) => {
    if (isRefusal(event.reason)) event.preventDefault();
  });
}
