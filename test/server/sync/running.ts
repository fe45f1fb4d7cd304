import { onTestFinished } from "vitest";
import { startSyncServer } from "../../../server/sync/server.ts";
import { scratchFolder } from "./databases.ts";

/** Runs a server in this process until the test ends, and keeps its log. */
export async function serve(options = {}) {
  const data = options.data ?? scratchFolder();
  const log = [];
  const logTo = { write: (line) => log.push(JSON.parse(line)) };
  const server = await startSyncServer({ data, port: 0, beepPort: 0, logLevel: "debug", logTo, ...options });
  onTestFinished(() => server.close());
  const get = async (path, init) => {
    const response = await fetch(new URL(path, server.url.replace("ws", "http")), init);
    return { status: response.status, body: await response.text() };
  };
  return { ...server, data, log, get };
}
