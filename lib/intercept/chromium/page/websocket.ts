import { askFromPage } from "./ask.ts";

const EVENTS = ["open", "message", "error", "close"];

/** A WebSocket that connects once the background has a login ready for its handshake. */
function deferredSocket(Native: typeof WebSocket, url: string, protocols?: string | string[]): EventTarget {
  const facade = Object.setPrototypeOf(new EventTarget(), Native.prototype) as EventTarget;
  const early: Partial<WebSocket> = { url, readyState: 0, bufferedAmount: 0, protocol: "", extensions: "" };
  const own: Record<string, unknown> = { binaryType: "blob" };
  let socket: WebSocket | undefined;
  let closedEarly = false;

  for (const name of Object.keys(early) as (keyof WebSocket)[]) {
    Object.defineProperty(facade, name, { get: () => (socket ?? early)[name] });
  }
  for (const name of ["binaryType", ...EVENTS.map((type) => `on${type}`)]) {
    Object.defineProperty(facade, name, {
      get: () => own[name] ?? null,
      set(value) {
        own[name] = value;
        if (socket && name === "binaryType") socket.binaryType = value;
      },
    });
  }
  for (const type of EVENTS) {
    facade.addEventListener(type, (event) =>
      (own[`on${type}`] as EventListener | undefined)?.call(facade, event),
    );
  }
  Object.assign(facade, {
    send(data: Parameters<WebSocket["send"]>[0]) {
      if (!socket) throw new DOMException("The WebSocket is still connecting", "InvalidStateError");
      socket.send(data);
    },
    close(code?: number, reason?: string) {
      closedEarly = true;
      socket?.close(code, reason);
    },
  });

  void askFromPage({ retry: url, method: "GET", ahead: true }).then(() => {
    socket = new Native(url, protocols);
    socket.binaryType = own.binaryType as BinaryType;
    for (const type of EVENTS) {
      socket.addEventListener(type, (event) =>
        facade.dispatchEvent(Reflect.construct(event.constructor, [type, event])),
      );
    }
    if (closedEarly) socket.close();
  });
  return facade;
}

/** Defers WebSockets to the page's own host. A failed handshake cannot be retried unseen. */
export function holdWebSockets(): void {
  window.WebSocket = new Proxy(WebSocket, {
    construct(Native, args: ConstructorParameters<typeof WebSocket>, subclass) {
      const url = URL.parse(args[0], document.baseURI);
      const ours = url?.host === location.host && !url.hash && subclass === window.WebSocket;
      if (!ours) return Reflect.construct(Native, args, subclass);
      return deferredSocket(Native, url.href.replace(/^http/, "ws"), args[1]);
    },
  });
}
