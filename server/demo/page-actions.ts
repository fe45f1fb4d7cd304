import { setTimeout as sleep } from "node:timers/promises";
import type { ElementHandle, Page } from "puppeteer-core";
import { DemoError } from "./errors.ts";

const PATIENCE_MS = 60_000;
const PROBE_MS = 5_000;
const POLL_MS = 25;

/**
 * Polls `probe` until it gives something truthy. While a page navigates, a probe may throw or never return.
 * Either way it is tried again, and a late answer still counts.
 */
export async function waitFor<Value>(
  what: string,
  probe: () => Value | Promise<Value>,
  timeout = PATIENCE_MS,
) {
  const deadline = Date.now() + timeout;
  let found: Awaited<Value> | undefined;
  let cause: unknown;
  const attempt = async () => {
    try {
      const value = await probe();
      found ||= value;
    } catch (error) {
      cause = error;
    }
  };
  do {
    const allowed = Math.min(PROBE_MS, deadline - Date.now());
    await Promise.race([attempt(), sleep(Math.max(allowed, 0), undefined, { ref: false })]);
    if (found) return found;
    await sleep(POLL_MS);
  } while (Date.now() < deadline);
  throw new DemoError("demo-timeout", `Waited ${timeout / 1000} s for ${what}`, { cause });
}

/**
 * Goes to `url` as if it were typed, and returns the text of the page that loads: "" after a network error.
 * Rejects after `timeout`, as a download does in Firefox, where `page.goto` alone can wait for ever.
 */
export async function visit(page: Page, url: string, timeout = PATIENCE_MS): Promise<string> {
  const before = await waitFor("the tab", () => page.evaluate(() => performance.timeOrigin), timeout);
  let outcome: "loaded" | "failed" | undefined;
  page.goto(url, { timeout }).then(
    () => {
      outcome = "loaded";
    },
    (error: Error) => {
      if (error.name !== "TimeoutError") outcome = "failed";
    },
  );
  const loaded = async () => {
    const known = outcome;
    const now = await page.evaluate(() => ({
      born: performance.timeOrigin,
      // Firefox shows a blank page for a moment as it changes process.
      complete: document.readyState === "complete" && location.href !== "about:blank",
      text: document.body?.innerText ?? "",
    }));
    if (known === "failed") return { text: "" };
    const blank = url === "about:blank";
    return (now.complete && now.born !== before) || (known === "loaded" && (now.complete || blank))
      ? now
      : null;
  };
  return (await waitFor(`${url} to load`, loaded, timeout)).text;
}

/** Waits until the page shows `wanted`, and returns all its text. */
export async function waitForText(
  page: Page,
  wanted: string | RegExp,
  timeout = PATIENCE_MS,
): Promise<string> {
  let text = "";
  const shown = async () => {
    text = await page.evaluate(() => document.body.innerText);
    return typeof wanted === "string" ? text.includes(wanted) : wanted.test(text);
  };
  await waitFor(`"${wanted}"`, shown, timeout).catch((error: Error) => {
    throw new DemoError("demo-timeout", `${error.message}. The page shows: ${text.slice(0, 500)}`);
  });
  return text;
}

/** Types `value` into the field labelled `label`, in place of what it held. In a list, picks that value. */
export async function fill(page: Page, label: string, value: string): Promise<void> {
  const field = await control(page, "input, textarea, select", label);
  if (await field.evaluate((element) => element instanceof HTMLSelectElement)) {
    await field.select(value);
    return;
  }
  await field.evaluate((element) => {
    element.focus();
    (element as HTMLInputElement).select();
  });
  await (value === "" ? page.keyboard.press("Backspace") : page.keyboard.type(value));
}

/** Clicks the button, link, tab or tick box called `name`. */
export async function click(page: Page, name: string): Promise<void> {
  await (
    await control(page, "button, a, summary, input, [role=button], [role=tab], [role=menuitem]", name)
  ).click();
}

async function control(page: Page, selector: string, name: string): Promise<ElementHandle<HTMLElement>> {
  await page.bringToFront();
  const find = async () => (await page.evaluateHandle(findControl, selector, name)).asElement();
  return (await waitFor(`a control called "${name}"`, find)) as ElementHandle<HTMLElement>;
}

/** Runs in the page. */
function findControl(selector: string, name: string): HTMLElement | undefined {
  const scope = document.querySelector("dialog:modal") ?? document;
  return [...scope.querySelectorAll<HTMLInputElement>(selector)].find((element) => {
    const labels = [...(element.labels ?? []), element].map((label) => label.innerText);
    const named = [element.ariaLabel, ...labels].some((text) => text?.trim() === name);
    return named && element.checkVisibility() && !element.disabled;
  });
}
