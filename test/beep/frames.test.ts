import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { parseResponse, passwordVerifier } from "../../lib/beep/digest-md5.ts";
import { encodeFrame, encodeSeq, FrameReader } from "../../lib/beep/frames.ts";
import { Inbox } from "../../lib/beep/inbox.ts";
import { Listener } from "../../lib/beep/listener.ts";
import { parseGreeting, parseManagementRequest, piggybackOf } from "../../lib/beep/management.ts";
import { Outbox } from "../../lib/beep/outbox.ts";
import { parsePayload } from "../../lib/beep/payload.ts";
import { VORTEX } from "../sacred/fixtures.ts";
import { Peer, SACRED, SASL, TLS, tokenIn } from "./peer.ts";

function framesIn(chunks) {
  const frames = [];
  let frame = null;
  const reader = new FrameReader({
    seq: (seq) => frames.push(seq),
    begin: (header) => (frame = { ...header, payload: "" }),
    payload: (bytes) => (frame.payload += Buffer.from(bytes).toString("latin1")),
    end: () => frames.push(frame),
  });
  for (const chunk of chunks) reader.push(Buffer.from(chunk, "latin1"));
  return frames;
}

const chunksFrom = (side) => VORTEX.chunks.filter(({ from }) => from === side).map(({ data }) => data);
const xmlOf = ({ payload }) => parsePayload(Buffer.from(payload));

describe.each(["initiator", "listener"])("the frames of Vortex's %s", (side) => {
  const stream = chunksFrom(side).join("");
  const frames = framesIn([stream]);

  test("are written again byte for byte", () => {
    const written = frames.map((frame) =>
      frame.type ? encodeFrame(frame, Buffer.from(frame.payload)) : encodeSeq(frame),
    );
    expect(written.map((bytes) => `${Buffer.from(bytes)}`)).toEqual(chunksFrom(side));
  });

  test("parse at any chunking", () => {
    expect(framesIn(stream)).toEqual(frames);
    const sizes = fc.array(fc.oneof(fc.integer({ min: 1, max: 9 }), fc.integer({ min: 1, max: 5000 })), {
      minLength: 2,
    });
    const property = fc.property(sizes, (lengths) => {
      const chunks = [];
      for (let at = 0; at < stream.length; at += chunks.at(-1).length) {
        chunks.push(stream.slice(at, at + lengths[chunks.length % lengths.length]));
      }
      expect(framesIn(chunks)).toEqual(frames);
    });
    fc.assert(property, { seed: 3080, numRuns: 60 });
  });
});

describe("the messages of the Vortex recording", () => {
  const [asked, answered] = [framesIn(chunksFrom("initiator")), framesIn(chunksFrom("listener"))];

  test("greet, start, tune and close", () => {
    expect(parseGreeting(xmlOf(answered[0]))).toEqual([SACRED, TLS, SASL]);
    const start = parseManagementRequest(xmlOf(asked[1]));
    expect(start).toMatchObject({ type: "start", number: 3, serverName: "intranet.test" });
    expect(piggybackOf(start.profiles[0]).local).toBe("ready");
    expect(piggybackOf(xmlOf(answered[1])).local).toBe("proceed");
    expect(parseManagementRequest(xmlOf(asked.at(-1)))).toEqual({ type: "close", number: 0 });
  });

  test("hold a login that we verify, and the rspauth that we would send", () => {
    const verifier = passwordVerifier(VORTEX.username, VORTEX.realm, VORTEX.password);
    const proof = parseResponse(tokenIn(asked[4].payload)).prove(verifier);
    expect(Buffer.from(proof)).toEqual(tokenIn(answered[4].payload));
  });

  test.each([1, 7, 5000])("drive our listener to the end, %i bytes at a time", async (size) => {
    const peer = new Peer({ secure: false, startTls: () => peer.forget() });
    const start = () => ({ answer: async () => "<ok />" });
    const profiles = [SASL, SACRED].map((uri) => ({ uri, needsPrivacy: true, start }));
    new Listener(peer.transport, { profiles }).start();
    const replies = [];
    // Its SEQ frames acknowledge an echo, which we do not send.
    for (const chunk of chunksFrom("initiator").filter((data) => !data.startsWith("SEQ"))) {
      for (let at = 0; at < chunk.length; at += size) peer.write(chunk.slice(at, at + size));
      const reply = await peer.next();
      if (reply) replies.push(`${reply.type} ${reply.channel} ${reply.msgno} ${/\w+/.exec(reply.xml)}`);
    }
    expect([...replies, ...peer.messages].join(", ")).toBe(
      "RPY 0 0 greeting, RPY 0 0 profile, RPY 0 0 greeting, RPY 0 0 profile, RPY 3 0 ok, RPY 0 1 profile, " +
        "ERR 5 0 error, RPY 0 2 ok, RPY 0 3 ok, RPY 0 4 ok",
    );
    expect(peer.isClosed).toBe(true);
  });
});

test("the longest header, and every type", () => {
  const [frame] = framesIn(["ANS 2147483647 2147483647 . 4294967295 0000000000 2147483647\r\nEND\r\n"]);
  expect(frame).toMatchObject({ type: "ANS", channel: 2 ** 31 - 1, seqno: 2 ** 32 - 1, size: 0 });
  expect(framesIn(["NUL 1 1 . 0 0\r\nEND\r\nERR 1 2 * 0 5\r\nEND\r\nEND\r\n"])).toMatchObject([
    { type: "NUL" },
    { type: "ERR", more: true, payload: "END\r\n" },
  ]);
});

test.each([
  "GET / HTTP/1.1\r\n",
  "msg 0 1 . 0 0\r\n",
  "MSG 0 1 . 0 0\n",
  "MSG 0  1 . 0 0\r\n",
  "MSG 0 1 + 0 0\r\n",
  "MSG 0 -1 . 0 0\r\n",
  "MSG 0 1 . 0 0 0\r\n",
  "ANS 0 1 . 0 0\r\n",
  "MSG 2147483648 1 . 0 0\r\n",
  "MSG 0 1 . 4294967296 0\r\n",
  "MSG 0 1 . 0 2147483648\r\n",
  "SEQ 0 0 2147483648\r\n",
  "SEQ 0 0\r\n",
  "MSG 0 1 . 0 1\r\nabEND\r\n",
  "MSG 0 1 . 0 0\r\nEND\n",
  "M".repeat(62),
])("%j is poorly formed", (text) => {
  expect(() => framesIn([text])).toThrow(expect.objectContaining({ code: "beep-protocol" }));
});

test("sequence numbers wrap at 2^32", () => {
  const inbox = new Inbox(1);
  const gibibyte = { length: 2 ** 30 };
  inbox.widen(2 ** 30);
  for (const seqno of [0, 2 ** 30, 2 ** 31, 3 * 2 ** 30, 0]) {
    expect(`${Buffer.from(inbox.nextSeq())}`).toBe(`SEQ 1 ${seqno} ${2 ** 30}\r\n`);
    inbox.begin({ type: "MSG", channel: 1, msgno: 0, more: false, seqno, size: 2 ** 30 });
    inbox.discard();
    inbox.append(gibibyte);
    inbox.finish();
  }
  const outbox = new Outbox(1);
  // Stands in for 4 GiB, of which no byte is copied.
  const payloadOf = (length) => ({
    length,
    subarray: (start, end) => (end === undefined ? payloadOf(length - start) : new Uint8Array()),
  });
  outbox.add({ type: "MSG", msgno: 0, payload: payloadOf(2 ** 32 + 4096) });
  for (const ackno of [0, 2 ** 30, 2 ** 31, 3 * 2 ** 30]) {
    outbox.acknowledge({ channel: 1, ackno, window: 2 ** 30 });
    while (outbox.nextFrame());
  }
  outbox.acknowledge({ channel: 1, ackno: 0, window: 4096 });
  expect(`${Buffer.from(outbox.nextFrame())}`).toMatch(/^MSG 1 0 \. 0 /);
});
