export { BeepError, isRefusal, REPLY, Refusal } from "../beep/errors.ts";
export { type SocketLike, type SocketOptions, socketTransport } from "../beep/socket-transport.ts";
export type { Receiver, Transport } from "../beep/transport.ts";
export { type WebSocketLike, webSocketTransport } from "../beep/websocket-transport.ts";
export type {
  AccountStore,
  CredentialUpload,
  NewAccount,
  SacredBackend,
  StoredCredential,
} from "./backend.ts";
export { type SacredAccount, SacredClient, type SacredClientOptions } from "./client.ts";
export type { Credential, NewCredential } from "./credential.ts";
export { SacredError } from "./errors.ts";
export { parseToken, sealToken, type Token, type TokenContent, type TokenKdf } from "./pkcs15.ts";
export type { ServerInfo } from "./responses.ts";
export { type Operation, type SacredServerOptions, type SacredSession, serveSacred } from "./server.ts";
