import { spawnSync } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { expect, onTestFinished, test } from "vitest";
import { parseXml } from "../../lib/beep/xml-parser.ts";
import { POSTERN_NAMESPACE, SACRED_NAMESPACE } from "../../lib/sacred/names.ts";
import { parseRequest } from "../../lib/sacred/requests.ts";
import { CHRIS, outcome } from "../sacred/accounts.ts";
import { INVALID, VALID } from "../sacred/fixtures.ts";
import { MemoryServer } from "../support/sacred-memory.ts";
import { describeWith, OUTSIDE_DATA, outsidePath } from "../support/tools.ts";

/** Whether xmllint passes each message: against the RFC's schema and ours, or only as well-formed. */
function xmllint(messages, { validate }) {
  const folder = mkdtempSync(join(tmpdir(), "postern-xmllint-"));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  writeFileSync(
    join(folder, "all.xsd"),
    `<schema xmlns="http://www.w3.org/2001/XMLSchema">
      <import namespace="${SACRED_NAMESPACE}" schemaLocation="${pathToFileURL(outsidePath("sacred.xsd"))}"/>
      <import namespace="${POSTERN_NAMESPACE}" schemaLocation="${new URL("../fixtures/sacred/extensions.xsd", import.meta.url)}"/>
    </schema>`,
  );
  const files = messages.map((_, index) => `${index}.xml`);
  for (const [index, file] of files.entries()) writeFileSync(join(folder, file), messages[index]);
  const flags = ["--nonet", "--noout", ...(validate ? ["--schema", "all.xsd"] : [])];
  const { status, stderr } = spawnSync("xmllint", [...flags, ...files], { cwd: folder, encoding: "utf8" });
  const lines = stderr.split("\n");
  return files.map((file) => (validate ? lines.includes(`${file} validates`) : status === 0 && !stderr));
}

/** All that both sides write in a session that uses every operation and field, piggybacked messages too. */
async function emitted() {
  const server = new MemoryServer();
  server.realm = "<réalm> & 'co'";
  const messages = [];
  const intercept = (_, bytes) => {
    const xml = /\r\n\r\n(.*)END\r\n$/s.exec(Buffer.from(bytes).toString())?.[1];
    if (xml) messages.push(xml, ...(/CDATA\[(.*)\]\]>/s.exec(xml)?.slice(1) ?? []));
  };
  const client = await server.client({ intercept });
  const selector = "a <b> & 'c' ]]> 渡";
  const clientInfo = "<KeyName xmlns='http://www.w3.org/2000/09/xmldsig#'>&lt;mine></KeyName>";
  await client.createAccount({ ...CHRIS, user: selector, invite: "<code>" });
  await client.createAccount(CHRIS);
  await client.login(CHRIS);
  await client.upload({ selector, payload: Uint8Array.of(1), timeToLive: 60, clientInfo });
  await client.upload({ selector: "bare" });
  await client.upload({ selector: "empty", payload: new Uint8Array() });
  const credential = await client.download(selector);
  await client.downloadIfChanged(selector, credential.lastModified);
  await client.upload(credential);
  await client.downloadAll();
  await outcome(client.delete(selector, credential.lastModified));
  await client.delete(selector);
  await client.deleteAll();
  await client.modifyAccount({ password: "new" });
  await client.removeAccount();
  await client.close();
  return messages;
}

function accepts(xml) {
  try {
    return Boolean(parseRequest(parseXml(Buffer.from(xml))));
  } catch (error) {
    if (error.code !== "beep-invalid-xml") throw error;
    return false;
  }
}

describeWith(["xmllint", OUTSIDE_DATA], "xmllint with the schema of RFC 3767", () => {
  test("passes every message that we emit", async () => {
    const messages = await emitted();
    const sacred = messages.filter((xml) => xml.startsWith("<sacred:"));
    expect(new Set(sacred.map((xml) => /^<\S+/.exec(xml)[0])).size).toBe(9);
    const verdicts = xmllint(sacred, { validate: true });
    expect(sacred.filter((_, index) => !verdicts[index])).toEqual([]);
    expect(xmllint(messages, { validate: false })).not.toContain(false);
  });

  test("tells the valid samples from the invalid", () => {
    expect(xmllint(Object.values(VALID), { validate: true })).toEqual(Array(11).fill(true));
    expect(xmllint(Object.values(INVALID), { validate: true })).toEqual(Array(9).fill(false));
  });

  test("agrees with us on requests with an element left out, doubled or moved, and on dates", () => {
    const requests = Object.entries(VALID).filter(([name]) => name.includes("request"));
    const variants = requests.flatMap(([, xml]) =>
      [...xml.matchAll(/(?<=.)<([\w:]+)(?=(\/>|>.*?<\/\1>))/gs)].flatMap(([start, , rest]) => {
        const node = start + rest;
        const without = xml.replace(node, "");
        return [without, xml.replace(node, node + node), without.replace(/<\/[\w:]+>\s*$/, `${node}$&`)];
      }),
    );
    const dates =
      `2024-02-29T00:00:00Z 2100-02-29T00:00:00Z 2026-04-31T00:00:00Z 2026-01-01T24:00:00 2026-01-01T24:00:01
      2026-01-01T00:00:60Z 2026-01-01T00:00:00+14:00 2026-01-01T00:00:00+14:01 0000-01-01T00:00:00Z -0001-01-01T00:00:00Z
      12026-01-01T00:00:00Z 02026-01-01T00:00:00Z 2026-01-01T00:00:00.Z 2026-01-01 2026-01-01t00:00:00z`.split(
        /\s+/,
      );
    variants.push(...dates.map((date) => VALID["delete-request"].replace(/2026.*Z/, date)));
    const verdicts = xmllint(variants, { validate: true });
    expect(variants.filter((xml, index) => accepts(xml) !== verdicts[index])).toEqual([]);
    expect(new Set(verdicts).size).toBe(2);
  });
});
