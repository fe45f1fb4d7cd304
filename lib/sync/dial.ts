import { browser } from "wxt/browser";
import type { Transport } from "../beep/transport.ts";
import { webSocketTransport } from "../beep/websocket-transport.ts";
import { SyncError } from "./errors.ts";

interface Challenge {
  isProxy: boolean;
  challenger: { host: string; port: number };
}

/** Opens a WebSocket. Its errors give no cause, so a proxy's demand for a login is read from webRequest. */
export async function dial(url: string, signal: AbortSignal): Promise<Transport> {
  let proxy: string | undefined;
  const notice = ({ isProxy, challenger }: Challenge): undefined => {
    if (isProxy) proxy = `${challenger.host}:${challenger.port}`;
  };
  const { hostname } = new URL(url);
  browser.webRequest.onAuthRequired.addListener(notice, {
    urls: [`ws://${hostname}/*`, `wss://${hostname}/*`],
  });
  try {
    const socket = new WebSocket(url);
    const transport = webSocketTransport(socket);
    const opened = await new Promise<boolean>((resolve) => {
      socket.addEventListener("open", () => resolve(true));
      socket.addEventListener("close", () => resolve(false));
      signal.addEventListener("abort", () => resolve(false));
    });
    if (opened) return transport;
    transport.close();
  } catch {
    // The browser refuses some ports outright.
  } finally {
    browser.webRequest.onAuthRequired.removeListener(notice);
  }
  if (proxy) throw new SyncError("sync-proxy-login", "A proxy asks for a login", { details: { proxy } });
  throw new SyncError("sync-unreachable", "The sync server cannot be reached");
}
