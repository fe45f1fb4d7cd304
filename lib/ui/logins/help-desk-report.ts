import type { LoginRecord } from "../../auth/report.ts";

/** Keeps a server's text on its line, so that it cannot pose as another part of the report. */
function oneLine(value: string | number): string {
  return String(value).replace(/[\p{Cc}\p{Cf}\p{Zl}\p{Zp}]/gu, "\uFFFD");
}

/** A login as plain text for a help desk. It is in English and uses codes, so that it can be searched for. */
export function reportOf(record: LoginRecord, about: { version: string; userAgent: string }): string {
  const facts = {
    Browser: about.userAgent,
    Time: new Date(record.startedAt).toISOString(),
    [record.proxy ? "Proxy" : "Address"]: record.address,
    "Request type": record.type,
    Initiator: record.initiator,
    Offered: record.offered.join(", "),
    Scheme: record.scheme,
    "Run by": record.byBrowser ? "the browser" : undefined,
    Username: record.username,
    Outcome: record.outcome,
    Error: record.errorCode,
    "Failed or unconfirmed logons": record.failures,
    Duration: `${Math.round(record.duration)} ms`,
  };
  const lines = [
    `Postern ${about.version} login report`,
    ...Object.entries(facts).flatMap(([name, value]) => (value ? [`${name}: ${value}`] : [])),
    ...record.legs.flatMap(({ at, message, status, fields }) => [
      `+${Math.round(at)} ms ${message} -> ${status ?? "no answer"}`,
      ...Object.entries(fields).map(([name, value]) => `    ${name}: ${value}`),
    ]),
  ];
  return `${lines.map(oneLine).join("\n")}\n`;
}
