import { once } from "node:events";
import { WebSocket, WebSocketServer } from "ws";

/** Stands between a browser and the sync server at `target`, and can freeze a connection at a chosen point. */
export async function startRelay(target, options) {
  const server = new WebSocketServer({ host: "127.0.0.1", port: 0 });
  await once(server, "listening");
  let trap = null;
  let refusing = false;

  server.on("connection", (client) => {
    if (refusing) return client.terminate();
    const upstream = new WebSocket(target, options);
    const opened = once(upstream, "open").catch(() => {});
    let state = "open";
    const freeze = () => {
      state = "frozen";
      trap.reached({ closed: once(client, "close") });
      trap = null;
      refusing = true;
    };
    client.on("message", async (bytes) => {
      await opened;
      if (state === "open" && trap?.request.test(bytes) && --trap.nth === 0) {
        if (trap.delivered) state = "awaiting the reply";
        else freeze();
      }
      if (state !== "frozen") upstream.send(bytes);
    });
    upstream.on("message", (bytes) => {
      if (state === "awaiting the reply" && /^(?:RPY|ERR) [1-9]|<profile|<ok/m.test(bytes)) freeze();
      if (state !== "frozen") client.send(bytes);
    });
    for (const socket of [client, upstream]) socket.on("error", () => {});
    client.on("close", () => upstream.terminate());
    upstream.on("close", () => state !== "frozen" && client.close());
  });

  return {
    url: `ws://127.0.0.1:${server.address().port}/`,
    /**
     * Holds back the `nth` message that matches `request` or, if it is to be `delivered`, the reply to it.
     * Resolves at that point, with a promise of the browser hanging up. New connections fail until `thaw`.
     */
    freezeAt: ({ request, nth = 1, delivered = false }) =>
      new Promise((reached) => {
        trap = { request, nth, delivered, reached };
      }),
    thaw() {
      refusing = false;
    },
    close() {
      for (const client of server.clients) client.terminate();
      server.close();
    },
  };
}
