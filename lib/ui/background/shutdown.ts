/** While it quits, Chromium refuses every call, and closes each tab, which sets more calls off. */
const QUITTING = "The browser is shutting down.";

/** Keeps those refusals out of the extension's list of errors. The work is cut off, as by any other stop. */
export function quitQuietly(): void {
  addEventListener("unhandledrejection", (event) => {
    if (event.reason?.message === QUITTING) event.preventDefault();
  });
}
