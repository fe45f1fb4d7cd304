import {
  answerChallenge,
  encodeChallenge,
  parseResponse,
  passwordVerifier,
} from "../../lib/beep/digest-md5.ts";
import { SacredClient } from "../../lib/sacred/client.ts";
import { blob, Peer, profile, SACRED, SASL, tokenIn } from "../beep/peer.ts";
import { MemoryServer } from "../support/sacred-memory.ts";
import { CHRIS } from "./accounts.ts";

export const REALM = "sacred.example.org";
const VERIFIER = passwordVerifier(CHRIS.user, REALM, CHRIS.password);

export const request = (name, content = "") =>
  `<sacred:${name} xmlns:sacred='urn:sacred-2002-12-19'>${content}</sacred:${name}>`;

/** The code of the error in a reply, or 200. */
export const codeOf = (reply) => Number(/<error code='(\d+)'/.exec(reply)?.[1] ?? (reply && 200));

/** Our server, which knows CHRIS, and a peer that has greeted it. */
export async function facingServer(transportOptions = {}) {
  const server = new MemoryServer();
  server.accounts.set(CHRIS.user, { verifier: VERIFIER, credentials: new Map() });
  const peer = new Peer(transportOptions);
  const [ends, errors] = [[], []];
  const session = server.serve(peer.transport, {
    onClose: (error) => ends.push(`${error.code}: ${error.message}`),
    onError: (error) => errors.push(error),
  });
  return { server, peer, session, ends, errors, greeting: await peer.greet() };
}

/** The response to the challenge in `reply`. */
export function respond(reply, changes = {}) {
  const login = { ...CHRIS, digestUri: `sacred/${REALM}`, cnonce: "abc", ...changes };
  return blob(answerChallenge(tokenIn(reply), login).token);
}

/** As `facingServer`, logged in on channel 3, with SACRED on channel 1. */
export async function facingAccount() {
  const facing = await facingServer();
  await facing.peer.ask(3, respond(await facing.peer.start(3, SASL)));
  await facing.peer.start(1, SACRED);
  return facing;
}

/** Our client, and a peer that has greeted it. */
export async function facingClient() {
  const peer = new Peer();
  const connecting = SacredClient.connect(peer.transport, { serverName: REALM });
  await peer.greet(SASL, SACRED);
  return { peer, client: await connecting };
}

export const CHALLENGE = blob(encodeChallenge(REALM, "nonce"));
export const proofFor = (xml, status = " status='complete'") =>
  blob(parseResponse(tokenIn(xml)).prove(VERIFIER), status);

/** As `facingClient`, logged in. */
export async function facingMember() {
  const { peer, client } = await facingClient();
  const login = client.login(CHRIS);
  await peer.answer(profile(SASL, CHALLENGE));
  await peer.answer((xml) => proofFor(xml));
  await login;
  return { peer, client };
}
