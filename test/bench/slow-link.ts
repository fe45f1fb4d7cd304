import { once } from "node:events";
import { connect, createServer } from "node:net";

/** A loopback port that reaches `port` with half of `roundTrip` milliseconds added each way. Connecting is free. */
export async function slowLink(port: number, roundTrip: number) {
  const server = createServer({ noDelay: true }, (near) => {
    const far = connect({ port, host: "127.0.0.1", noDelay: true });
    for (const [from, to] of [
      [near, far],
      [far, near],
    ]) {
      from.on("data", (chunk) => setTimeout(() => to.write(chunk), roundTrip / 2));
      from.on("close", () => setTimeout(() => to.end(), roundTrip / 2));
      from.on("error", () => to.destroy());
    }
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  return { port: server.address().port, close: () => server.close() };
}
