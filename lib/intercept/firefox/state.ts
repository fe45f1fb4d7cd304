import type { Outcome, Unanswered } from "../../auth/index.ts";
import type { Scheme } from "../../http-auth/handshake.ts";
import type { Header } from "../headers.ts";
import type {
  FirefoxEffect,
  LoginId,
  RequestFacts,
  ResponseEvent,
  SendEvent,
  Side,
  Start,
  WireLeg,
} from "./events.ts";

/** It waits for the user, or for the account's turn. */
export interface Waiting {
  phase: "waiting";
  id: LoginId;
  url: string;
  /** The headers of the challenge that it answers. */
  offer: Header[];
  /** How often the request was sent again bare, to get it out of the way of others. */
  requeues: number;
  /** The wait ended while the request was on its way round. */
  start?: Start;
  /** A leg of an earlier login on this request. */
  sent?: WireLeg;
  wentBare?: boolean;
}

/** Its legs ride the request. */
export interface Running {
  phase: "running";
  id: LoginId;
  /** A request keeps its id through a redirect, and a leg must not follow it there. */
  url: string;
  offer: Header[];
  scheme: Scheme;
  /** The leg that waits for the request to go out. */
  armed?: WireLeg;
  /** The leg that last went out. */
  sent?: WireLeg;
  /** How often the request was sent again since the latest start. */
  resends: number;
  /** How often a NEGOTIATE was turned away. */
  rejections: number;
  /** The latest leg only closes a connection that takes no more logins. */
  closing?: boolean;
  /** It answers the challenge of an earlier request. */
  ahead?: boolean;
  /** The request was once sent bare in place of the first leg. */
  wentBare?: boolean;
}

export type Login =
  | Waiting
  | Running
  /** Firefox has been shown Negotiate, with the decoy to fall back on. */
  | { phase: "browser-first" }
  /** The challenge is dealt with, and is not answered twice. */
  | { phase: "closed"; unanswered: Unanswered; sent?: WireLeg };

/** A listener's call that is not yet answered. */
export interface Held {
  event: SendEvent | ResponseEvent;
  /** The requests of its batch whose answers are ready, and wait for this one. */
  blocks: readonly string[];
  holdsConnection?: boolean;
  /** When to look again whether it is in the way of a login. */
  checkAt?: number;
  /** When the request goes on without its login. */
  releaseAt?: number;
}

/** All that is known of one request, from its first event until `exit`. */
export interface RequestState {
  request: RequestFacts;
  /** Its Origin and Fetch Metadata. */
  headers?: Header[];
  deadline: number;
  held?: Held;
  site?: Login;
  proxy?: Login;
}

/** A Digest challenge whose answer has just been accepted. With no offer, the origin takes a nonce only once. */
export interface RecentNonce {
  offer?: Header[];
  folder: string;
  until: number;
}

export interface FirefoxState {
  requests: ReadonlyMap<string, RequestState>;
  /** The attempts that have not ended, which may be after their request's exit. */
  underWay: readonly { serial: number; realm: string }[];
  /** The latest batch, and the requests in it that have their answer. */
  batch: { id: number; answered: readonly string[] };
  nonces: ReadonlyMap<string, RecentNonce>;
  serial: number;
}

/** One step's work: its own copy of the state, in which records are replaced and never changed. */
export interface Draft extends FirefoxState {
  requests: Map<string, RequestState>;
  effects: FirefoxEffect[];
  now: number;
}

export function update(draft: Draft, requestId: string, change: Partial<RequestState>): void {
  const record = draft.requests.get(requestId);
  if (record) draft.requests.set(requestId, { ...record, ...change });
}

export function loginAt(state: FirefoxState, requestId: string, side: Side): Login | undefined {
  return state.requests.get(requestId)?.[side];
}

export function setLogin(draft: Draft, requestId: string, side: Side, login: Login | undefined): void {
  update(draft, requestId, { [side]: login });
}

export function newLoginId(draft: Draft, requestId: string, side: Side): LoginId {
  return { requestId, side, serial: ++draft.serial };
}

/** Ends a login whose latest leg cannot count as a logon, and leaves `after` in its place. */
export function abortUnsent(draft: Draft, login: Waiting | Running, outcome: Outcome, after?: Login): void {
  const { id } = login;
  const hasEnded = login.phase === "waiting" && typeof login.start === "string";
  if (!hasEnded) draft.effects.push({ type: "abort", login: id, outcome, unsent: true });
  setLogin(draft, id.requestId, id.side, after);
}
