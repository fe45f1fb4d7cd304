import { describe, expect, test } from "vitest";
import { bytesToHex, hexToBytes } from "../../lib/bytes.ts";
import { SrdClient, SrdServer } from "../../lib/srd/index.ts";
import { blobOf, clientOptions, recordings, serverOptions } from "./recordings.ts";

const hasShortOffer = ({ messages, keySize }) => messages.offer.length / 2 < 48 + 2 * keySize;
const keysOf = ({ delegationKey, integrityKey, iv }) => ({
  delegationKey: hexToBytes(delegationKey),
  integrityKey: hexToBytes(integrityKey),
  iv: hexToBytes(iv),
});

test("there are 35 recordings, two with a short Offer", () => {
  expect(recordings).toHaveLength(35);
  expect(recordings.filter(hasShortOffer)).toHaveLength(2);
});

describe("the client reproduces", () => {
  test.each(recordings)("$id", (recording) => {
    const { initiate, offer, accept, confirm, delegate } = recording.messages;
    const client = new SrdClient(clientOptions(recording));
    expect(bytesToHex(client.initiate())).toBe(initiate);
    const ourAccept = client.accept(hexToBytes(offer));
    if (recording.outcome === "reference-client-fails") {
      expect(ourAccept).toHaveLength(112 + recording.keySize);
      return;
    }
    expect(bytesToHex(ourAccept)).toBe(accept);
    expect(client.verify(hexToBytes(confirm))).toEqual(keysOf(recording));
    if (recording.skip) return;
    // We never end a Basic blob with a NUL, so that one goes as raw data.
    const raw = { type: "Vendor", name: "Basic", data: hexToBytes(recording.blob.data) };
    expect(bytesToHex(client.delegate(recording.id === "basic-with-nul" ? raw : blobOf(recording)))).toBe(
      delegate,
    );
  });
});

describe("the server reproduces", () => {
  test.each(recordings.filter((recording) => !hasShortOffer(recording)))("$id", (recording) => {
    const { initiate, offer, accept, confirm, delegate } = recording.messages;
    const server = new SrdServer(serverOptions(recording));
    expect(bytesToHex(server.offer(hexToBytes(initiate)))).toBe(offer);
    expect(server.confirm(hexToBytes(accept))).toEqual({
      token: hexToBytes(confirm),
      keys: keysOf(recording),
    });
    if (!recording.skip) expect(server.open(hexToBytes(delegate))).toEqual(blobOf(recording));
  });
});

test.each(recordings.filter(hasShortOffer))("the server pads the key that $id leaves short", (recording) => {
  const { initiate, offer } = recording.messages;
  const keyStart = 2 * (16 + recording.keySize);
  const ours = new SrdServer(serverOptions(recording)).offer(hexToBytes(initiate));
  expect(bytesToHex(ours)).toBe(`${offer.slice(0, keyStart)}00${offer.slice(keyStart)}`);
});
