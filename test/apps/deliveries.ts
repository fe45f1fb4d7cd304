import http from "node:http";
import { waitFor } from "../support/browser.ts";
import type { Cell } from "./cell.ts";
import { forward, listen, tunnel } from "./servers.ts";

const QUIET_MS = 300;
/** A browser fetches a tab's icon as often as it likes, and not for the page. */
const TAB_ICON = /\/(favicon[\w-]*\.(ico|png)|apple-touch-icon\.png)(\?|$)/;

/** A request that reached the application. */
export interface Delivery {
  /** How many page loads came before the one that it belongs to. */
  page: number;
  method: string;
  url: string;
  user?: string;
}

/** Stands between a front and the application on `port`, and notes all that passes. */
export async function recordDeliveries(cell: Cell, port: number) {
  const list: Delivery[] = [];
  let page = 0;
  let latest = 0;
  function note({ method, url, headers }: http.IncomingMessage): void {
    list.push({ page, method, url, user: headers["x-remote-user"] });
    latest = Date.now();
  }
  const server = http.createServer((request, response) => {
    note(request);
    forward(request, response, port);
  });
  server.on("upgrade", (request, socket, head) => {
    note(request);
    tunnel(request, socket, head, port);
  });
  /** Gives a late copy of a request the time to arrive. */
  async function quiet(): Promise<void> {
    latest = Date.now();
    await waitFor("the requests to stop", () => Date.now() - latest > QUIET_MS, 15_000);
  }
  return {
    port: await listen(cell, server),
    list,
    quiet,
    async nextPage() {
      await quiet();
      page++;
    },
  };
}

/**
 * The requests that came too often, a line each. Each page may GET an address once: the cells behind
 * `no-login` show that the applications ask for no more. A HEAD counts as a GET, since it can only be a
 * login's copy of one. Any other request may come once in the whole visit.
 */
export function deliveredTwice(list: Delivery[]): string[] {
  const methods = new Map<string, string[]>();
  for (const { page, method, url } of list) {
    const reads = method === "GET" || method === "HEAD";
    if (reads && TAB_ICON.test(url)) continue;
    const key = reads ? `GET ${url} on page ${page + 1}` : `${method} ${url}`;
    methods.set(key, [...(methods.get(key) ?? []), method]);
  }
  return [...methods]
    .filter(([, seen]) => seen.length > 1)
    .map(([key, seen]) => `${key}: ${seen.join(", ")}`);
}
