import { once } from "node:events";
import http from "node:http";
import net from "node:net";

const DEMAND =
  'HTTP/1.1 407 Login\r\nProxy-Authenticate: Basic realm="proxy"\r\nContent-Length: 0\r\nConnection: close\r\n\r\n';

/** A proxy for one `host`, which tunnels to a loopback `port` for nadia:right. */
export async function startProxy(host, port) {
  const logins = [];
  const server = http.createServer();
  server.on("connect", ({ headers }, socket) => {
    socket.on("error", () => {});
    const login = atob(headers["proxy-authorization"]?.split(" ")[1] ?? "");
    if (login) logins.push(login);
    if (login !== "nadia:right") return socket.end(DEMAND);
    const upstream = net.connect(port, "127.0.0.1").on("error", () => socket.destroy());
    socket.write("HTTP/1.1 200 OK\r\n\r\n");
    socket.pipe(upstream).pipe(socket);
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  const address = `127.0.0.1:${server.address().port}`;
  const script = `function FindProxyForURL(url, host) { return host == "${host}" ? "PROXY ${address}" : "DIRECT"; }`;
  const pac = `data:application/x-ns-proxy-autoconfig;base64,${btoa(script)}`;
  return {
    address,
    logins,
    launchOptions: (browser) =>
      browser === "firefox"
        ? { prefs: { "network.proxy.type": 2, "network.proxy.autoconfig_url": pac } }
        : { args: [`--proxy-pac-url=${pac}`] },
    close: () => void server.close(),
  };
}
