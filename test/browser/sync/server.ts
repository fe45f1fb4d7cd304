import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, beforeAll } from "vitest";
import { startSyncServer } from "../../../server/sync/server.ts";

/** The real sync server, for the enclosing suite. */
export function useSyncServer(options = {}) {
  const data = mkdtempSync(join(tmpdir(), "postern-sync-"));
  const server = {};
  beforeAll(async () => {
    Object.assign(server, await startSyncServer({ data, port: 0, beepPort: "off", ...options }));
  });
  afterAll(async () => {
    await server.close?.();
    rmSync(data, { recursive: true });
  });
  return server;
}
