import fc from "fast-check";
import { answerChallenge, parseResponse } from "../../lib/beep/digest-md5.ts";
import { Initiator } from "../../lib/beep/initiator.ts";
import { Listener } from "../../lib/beep/listener.ts";
import { Peer, profile, SACRED, TLS } from "../beep/peer.ts";
import { DIGEST_VECTORS } from "../sacred/fixtures.ts";
import { fuzz, mutatedBytes, mutatedText } from "../support/fuzz.ts";

const bytes = (text) => Buffer.from(text, "latin1");
const settled = () => new Promise(setImmediate);

const REQUESTS = [
  `<start number='1' serverName='a'>${profile(SACRED, "<a/>")}</start>`,
  `<start number='3'><profile uri='${SACRED}' encoding='base64'>PGEvPg==</profile></start>`,
  `<start number='5'>${profile(TLS, "<ready/>")}</start>`,
  "<close number='1' code='200'/>",
  "<close code='200'/>",
];
const REPLIES = [
  profile(SACRED, "<ok/>"),
  profile(SACRED, "<error code='550'>No</error>"),
  "<error code='421'/>",
];

/** A greeting and a first message, and then steps that are mostly well framed, so that they get far. */
function conversation(first, samples) {
  const step = fc.tuple(
    fc.constantFrom("MSG", "MSG", "RPY", "ERR"),
    fc.constantFrom(0, 0, 1),
    fc.nat(2),
    fc.constantFrom(".", ".", ".", "*"),
    fc.oneof(fc.constantFrom(...samples), mutatedText(samples)),
  );
  const framesOf = (steps) => {
    const peer = new Peer();
    return [["RPY", 0, 0, ".", "<greeting/>"], first, ...steps].map(([type, channel, msgno, more, xml]) =>
      bytes(peer.frame(type, channel, msgno, `\r\n${xml}`, more)),
    );
  };
  const [greeting, ...frames] = framesOf([
    ["MSG", 1, 0, "*", "<a>"],
    ["MSG", 1, 0, ".", "</a>"],
  ]);
  const tail = Buffer.concat([bytes("SEQ 0 10 4096\r\n"), ...frames.slice(1)]);
  return fc.oneof(
    fc.array(step, { maxLength: 3 }).map(framesOf),
    mutatedBytes([tail]).map((damaged) => [greeting, frames[0], damaged]),
    mutatedBytes([Buffer.concat([greeting, frames[0]])]).map((damaged) => [damaged]),
  );
}

function line(options = {}) {
  const end = { receiver: null };
  const listen = (receiver) => (end.receiver = receiver);
  return {
    transport: { secure: true, listen, write: () => true, close() {}, ...options },
    async play(chunks) {
      for (const chunk of chunks) {
        end.receiver.data(chunk);
        await settled();
      }
      end.receiver.closed();
    },
  };
}

fuzz("a BEEP listener", conversation(["MSG", 0, 1, ".", REQUESTS[0]], REQUESTS), async (chunks) => {
  const { transport, play } = line({ secure: false, startTls() {} });
  const faults = [];
  new Listener(transport, {
    profiles: [{ uri: SACRED, needsPrivacy: false, start: () => ({ answer: async () => "<ok/>" }) }],
    onError: (error) => faults.push(error),
    // A fault of the engine's own ends the session too, as its cause.
    onClose: ({ cause }) => cause && faults.push(cause),
  }).start();
  await play(chunks);
  if (faults.length > 0) throw new Error("The listener failed", { cause: faults[0] });
});

fuzz(
  "a BEEP initiator",
  conversation(["RPY", 0, 1, ".", REPLIES[0]], [...REPLIES, ...REQUESTS.slice(3)]),
  async (chunks) => {
    const { transport, play } = line();
    const use = async () => {
      const initiator = await Initiator.connect(transport, "a");
      (await initiator.start(SACRED)).piggyback();
      (await initiator.start(SACRED)).piggyback();
    };
    await Promise.all([use().catch((error) => Promise.reject(error.cause ?? error)), play(chunks)]);
  },
);

const LOGIN = { user: "chris", password: "secret", digestUri: "sacred/a", cnonce: "c" };
const mutated = (pick) => mutatedBytes(DIGEST_VECTORS.map((vector) => bytes(pick(vector))));
const challenges = mutated(({ challenge }) => challenge);
const responses = mutated(({ clientResponse }) => clientResponse);
const proofs = mutated(({ rspauth }) => `rspauth=${rspauth}`);
const answer = answerChallenge(bytes(DIGEST_VECTORS[0].challenge), LOGIN);

fuzz("a DIGEST-MD5 challenge", challenges, (token) => answerChallenge(token, LOGIN));
fuzz("a DIGEST-MD5 response", responses, (token) => parseResponse(token).prove(new Uint8Array(16)));
fuzz("a DIGEST-MD5 rspauth", proofs, (token) => {
  answer.checkProof(token);
  throw new Error("The rspauth of another login was taken");
});
