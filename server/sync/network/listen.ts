import { once } from "node:events";
import type { AddressInfo, Server } from "node:net";
import { reasonOf, ServerError } from "../errors.ts";

const BACKLOG = 4096;

/** Starts listening. A failure names its cause and the flag that changes the port. */
export async function listen(server: Server, host: string, port: number, flag: string): Promise<AddressInfo> {
  try {
    await once(server.listen({ host, port, backlog: BACKLOG }), "listening");
    return server.address() as AddressInfo;
  } catch (cause) {
    const reasons: Record<string, string> = {
      EADDRINUSE: `the port is in use. Stop what uses it, or choose another with ${flag}`,
      EACCES: `this user may not use the port. Choose another with ${flag}`,
      EADDRNOTAVAIL: "this machine has no such address. Check --host",
      ENOTFOUND: "the name is unknown. Check --host",
    };
    const reason = reasons[(cause as NodeJS.ErrnoException).code ?? ""] ?? reasonOf(cause);
    throw new ServerError("server-cannot-listen", `Cannot listen on ${host} port ${port}: ${reason}.`, {
      cause,
    });
  }
}
