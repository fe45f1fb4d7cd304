import type { ServerResponse } from "node:http";
import { ntlmAuth } from "../../../server/middleware/index.ts";
import { NADIA } from "../../support/test-site.ts";
import type { Front } from "../cell.ts";
import { startGuardedProxy } from "./guarded-proxy.ts";

const ERROR_PAGE = "<!doctype html><title>401</title><h1>401 - Unauthorized</h1>".padEnd(1293);

/**
 * Acts as IIS does by default: it offers Negotiate and NTLM, sets no cookie, keeps a connection logged in, and
 * sends a page of 1.3 kB with a 401. Only a WebSocket's 401 keeps the middleware's short text.
 */
export const iis: Front = {
  needs: [],
  start: (cell, port) =>
    startGuardedProxy(cell, port, (counting) => {
      const guard = ntlmAuth({
        schemes: ["Negotiate", "NTLM"],
        session: false,
        rememberConnection: true,
        password: ({ username }) => (username === NADIA.username ? NADIA.password : null),
        ...counting,
      });
      return Object.assign((request, response, next) => guard(request, withErrorPage(response), next), guard);
    }),
};

function withErrorPage(response: ServerResponse): ServerResponse {
  const writeHead = response.writeHead.bind(response);
  const end = response.end.bind(response);
  response.writeHead = (status) => {
    if (status !== 401) return writeHead(status);
    response.end = () => end(ERROR_PAGE);
    return writeHead(status, { "Content-Type": "text/html", "Content-Length": ERROR_PAGE.length });
  };
  return response;
}
