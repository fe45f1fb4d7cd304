import { randomBytes } from "node:crypto";
import { expect, test } from "vitest";
import { parseToken, sealToken } from "../../lib/sacred/pkcs15.ts";
import { signedUp } from "./accounts.ts";

test("a token goes up and comes down", async () => {
  const { client } = await signedUp();
  const [key, content] = [randomBytes(32), randomBytes(3_000_000)];
  await client.upload({ selector: "v", payload: sealToken({ content, key, keyId: Uint8Array.of(1) }) });
  const { payload, lastModified } = await client.download("v");
  expect(content.equals(parseToken(payload).open(key))).toBe(true);
  expect(await client.downloadIfChanged("v", lastModified)).toBe("unchanged");
  await client.close();
});
