import type { IncomingMessage, RequestListener } from "node:http";
import { reasonOf } from "../errors.ts";
import type { Instance } from "../instance.ts";
import { peerOf } from "./peer.ts";

const HEALTH_TIMEOUT_MS = 5_000;

interface Answer {
  status: number;
  body: string;
  headers?: Record<string, string>;
}

/** Answers the plain HTTP requests: health, metrics, and a hint for whoever opens the address in a tab. */
export function createRoutes(instance: Instance): RequestListener {
  const isHealthy = createHealthCheck(instance);

  async function answer(request: IncomingMessage): Promise<Answer> {
    if (request.method !== "GET" && request.method !== "HEAD") {
      return { status: 405, body: "Only GET and HEAD are allowed.\n", headers: { allow: "GET, HEAD" } };
    }
    switch (request.url?.split("?")[0]) {
      case "/":
        return {
          status: 200,
          body: "This is a Postern sync server. Enter its address in Postern's sync settings.\n",
        };
      case "/healthz":
        return (await isHealthy())
          ? { status: 200, body: "ok\n" }
          : { status: 503, body: "database unavailable\n" };
      case "/metrics": {
        const { address, masked } = peerOf(request, instance.proxies);
        if (masked || !instance.metricsReaders(address)) {
          return { status: 403, body: "This address may not read the metrics. See --metrics-from.\n" };
        }
        const { registry } = instance.metrics;
        return {
          status: 200,
          body: await registry.metrics(),
          headers: { "content-type": registry.contentType },
        };
      }
      default:
        return { status: 404, body: "Not found.\n" };
    }
  }

  return async (request, response) => {
    const { status, body, headers } = await answer(request);
    response.writeHead(status, {
      "content-type": "text/plain; charset=utf-8",
      "cache-control": "no-store",
      ...headers,
    });
    response.end(body);
  };
}

// Anyone may ask, so all who ask at once share one query.
function createHealthCheck({ database, log }: Instance): () => Promise<boolean> {
  let probe: Promise<boolean> | null = null;
  const query = async () => {
    try {
      await database.sql.selectFrom("schema_version").select("version").execute();
      return true;
    } catch (error) {
      log.error({ reason: reasonOf(error) }, "database unavailable");
      return false;
    } finally {
      probe = null;
    }
  };
  return () =>
    new Promise((resolve) => {
      const timer = setTimeout(resolve, HEALTH_TIMEOUT_MS, false);
      probe ??= query();
      void probe.then(resolve).finally(() => clearTimeout(timer));
    });
}
