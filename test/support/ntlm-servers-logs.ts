import { readFileSync } from "node:fs";
import { join } from "node:path";
import { SAMBA_ACCOUNT } from "./ntlm-servers-accounts.ts";

/** A line of an access log. Servers write it after the reply, and Squid a CONNECT's when the tunnel closes. */
export interface LoggedRequest {
  /** The client's port. */
  connection: number;
  status: number;
  method: string;
  /** Path and query; for the proxy, the whole URL or the `host:port` of a CONNECT. */
  target: string;
  user: string | null;
}

/** What one server has logged since it started, or since `clear`. Poll it: a line may follow its reply. */
export interface ServerLog {
  requests(): LoggedRequest[];
  /** The user of each AUTHENTICATE message that was accepted. */
  logons(): string[];
  /** `logons`, each user once. */
  users(): string[];
  /** How many AUTHENTICATE messages were refused: what a domain controller would count. */
  failures(): number;
  clear(): void;
}

/** Reads Apache's log, in which a logon is a request that carried an AUTHENTICATE message. */
export function apacheLog(folder: string): ServerLog {
  const file = tail(join(folder, "apache-access.log"));
  const verdicts = () =>
    file
      .lines()
      .filter((fields) => Buffer.from(fields[6] ?? "", "base64").includes("NTLMSSP\0\x03"))
      .map((fields) => parseRequest(fields).user);
  return serverLog(() => file.lines().map(parseRequest), verdicts, [file]);
}

/** Reads what Squid and Samba's helper logged for one of Squid's ports. */
export function squidLog(folder: string, port: number, pathsOnly: boolean): ServerLog {
  const [access, helper] = [tail(join(folder, "squid-access.log")), tail(join(folder, "samba.log"))];
  const linesOf = (file: Tail) =>
    file.lines().flatMap(([first, ...fields]) => (Number(first) === port ? [fields] : []));
  const requests = () =>
    linesOf(access)
      .map(parseRequest)
      .map((request) =>
        pathsOnly ? { ...request, target: request.target.replace(/^http:\/\/[^/]+/, "") } : request,
      );
  const verdicts = () =>
    linesOf(helper).map(([verdict, user = ""]) =>
      verdict === "AF" && user.toLowerCase() === SAMBA_ACCOUNT.username.toLowerCase() ? user : null,
    );
  return serverLog(requests, verdicts, [access, helper]);
}

/** A log over `verdicts`: for each logon, the user or null. */
export function serverLog(
  requests: () => LoggedRequest[],
  verdicts: () => (string | null)[],
  sources: { clear(): void }[],
): ServerLog {
  const logons = () => verdicts().filter((user) => user !== null);
  return {
    requests,
    logons,
    users: () => [...new Set(logons())],
    failures: () => verdicts().filter((user) => user === null).length,
    clear() {
      for (const source of sources) source.clear();
    },
  };
}

function parseRequest([connection, status, method = "", target = "", user = "-"]: string[]): LoggedRequest {
  // Logs double a backslash, and gss-ntlmssp writes one after an empty domain too.
  const name = user === "-" ? null : user.replaceAll("\\\\", "\\").replace(/^\\/, "");
  return { connection: Number(connection), status: Number(status), method, target, user: name };
}

type Tail = ReturnType<typeof tail>;

function tail(path: string) {
  let skipped = 0;
  const all = () => readFileSync(path, "utf8").split("\n").slice(0, -1);
  return {
    lines: () =>
      all()
        .slice(skipped)
        .map((line) => line.split(" ")),
    clear() {
      skipped = all().length;
    },
  };
}
