import { browser } from "wxt/browser";
import type { Transport } from "../beep/transport.ts";
import { webSocketTransport } from "../beep/websocket-transport.ts";
import { SyncError } from "./errors.ts";

const PROXY_LOGIN = 407;

interface Answer {
  url: string;
  statusCode: number;
  challenger?: { host: string; port: number };
  /** Firefox's name for it, where no login was asked of the user. */
  proxyInfo?: { host: string; port: number } | null;
}

async function open(url: string, signal: AbortSignal): Promise<Transport | null> {
  let socket: WebSocket;
  try {
    socket = new WebSocket(url);
  } catch {
    // The browser refuses some ports outright.
    return null;
  }
  const transport = webSocketTransport(socket);
  const opened = await new Promise<boolean>((resolve) => {
    socket.addEventListener("open", () => resolve(true));
    socket.addEventListener("close", () => resolve(false));
    signal.addEventListener("abort", () => resolve(false));
  });
  if (!opened) transport.close();
  return opened ? transport : null;
}

/** Whether a plain request gets through. It leaves a proxy's login in the browser's cache. */
function knock(url: string, signal: AbortSignal): Promise<boolean> {
  const options = { method: "HEAD", credentials: "omit", redirect: "manual", cache: "no-store" } as const;
  return fetch(url.replace(/^ws/, "http"), { ...options, signal }).then(
    ({ status }) => status !== PROXY_LOGIN,
    () => false,
  );
}

/**
 * Opens a WebSocket. Its errors give no cause, so a proxy's demand for a login is read from webRequest.
 * Chromium hides a service worker's sockets from webRequest, so there a plain request meets the proxy first.
 */
export async function dial(url: string, signal: AbortSignal): Promise<Transport> {
  let proxy: string | undefined;
  const notice = (answer: Answer): undefined => {
    if (answer.statusCode !== PROXY_LOGIN || answer.url.replace(/^http/, "ws") !== url) return;
    const from = answer.challenger ?? answer.proxyInfo;
    if (from) proxy = `${from.host}:${from.port}`;
  };
  // Chromium writes a listener's URL filter to disk, so this one names no host.
  const filter = { urls: ["<all_urls>"], types: ["websocket" as const, "xmlhttprequest" as const] };
  const { onAuthRequired, onHeadersReceived } = browser.webRequest;
  onAuthRequired.addListener(notice, filter);
  onHeadersReceived.addListener(notice, filter);
  try {
    let transport = await open(url, signal);
    if (!transport && !proxy && (await knock(url, signal)) && proxy) {
      proxy = undefined;
      transport = await open(url, signal);
    }
    if (transport) return transport;
  } finally {
    onAuthRequired.removeListener(notice);
    onHeadersReceived.removeListener(notice);
  }
  if (proxy) throw new SyncError("sync-proxy-login", "A proxy asks for a login", { details: { proxy } });
  throw new SyncError("sync-unreachable", "The sync server cannot be reached");
}
