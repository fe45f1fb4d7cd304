import { randomBytes } from "node:crypto";
import { REPLY, Refusal } from "../../lib/beep/errors.ts";
import type { Receiver, Transport } from "../../lib/beep/transport.ts";
import type { AccountStore, SacredBackend } from "../../lib/sacred/backend.ts";
import { SacredClient } from "../../lib/sacred/client.ts";
import { encodeNewBody } from "../../lib/sacred/credential.ts";
import { type Operation, type SacredSession, serveSacred } from "../../lib/sacred/server.ts";

type Side = "client" | "server";

/** How a line in memory behaves. */
export interface LineOptions {
  /** Default true. */
  secure?: boolean;
  /** Sees each write. False loses it and cuts the line; bytes are delivered in its place. */
  intercept?(from: Side, bytes: Uint8Array): boolean | Uint8Array | undefined;
}

/** The two ends of a line. Bytes arrive in a microtask, so fake timers do not hold them up. */
export function transportPair({ secure = true, intercept }: LineOptions = {}): Record<Side, Transport> {
  const newEnd = () => ({
    receiver: undefined as Receiver | undefined,
    early: [] as Uint8Array[],
    closed: false,
  });
  const ends = { client: newEnd(), server: newEnd() };
  let cut = false;
  const shut = (side: Side) => {
    if (ends[side].closed) return;
    ends[side].closed = true;
    ends[side].receiver?.closed();
  };
  const transport = (own: Side, other: Side): Transport => ({
    secure,
    listen(receiver) {
      ends[own].receiver = receiver;
      for (const bytes of ends[own].early.splice(0)) receiver.data(bytes);
      if (ends[own].closed) receiver.closed();
    },
    write(bytes) {
      if (cut || ends[own].closed) return false;
      const verdict = intercept?.(own, bytes);
      cut = verdict === false;
      const delivered = verdict instanceof Uint8Array ? verdict : bytes;
      Promise.resolve().then(() => {
        if (verdict === false) [own, other].forEach(shut);
        else if (!ends[other].receiver) ends[other].early.push(delivered);
        else if (!ends[other].closed) ends[other].receiver.data(delivered);
      });
      return !cut;
    },
    close() {
      shut(own);
      Promise.resolve().then(() => shut(other));
    },
  });
  return { client: transport("client", "server"), server: transport("server", "client") };
}

interface MemoryAccount {
  verifier: Uint8Array;
  credentials: Map<string, { lastModified: number; body: Uint8Array }>;
}

/** A SACRED server with its accounts in memory, as plain data that `structuredClone` copies. */
export class MemoryServer implements SacredBackend {
  readonly accounts = new Map<string, MemoryAccount>();
  realm = "sacred.example.org";
  /** The code that a sign-up needs, if any. */
  invite: string | null = null;
  /** Called before each answer is sent. */
  onRequest: (operation: Operation, reply: number) => void = () => {};
  #stamp = Date.UTC(2026, 0, 2);

  /** Serves a new line, and returns the client's end. */
  connect(options?: LineOptions): Transport {
    const { client, server } = transportPair(options);
    this.serve(server);
    return client;
  }

  /** Serves any transport. */
  serve(transport: Transport, options = {}): SacredSession {
    const onRequest = (operation: Operation, reply: number) => this.onRequest(operation, reply);
    return serveSacred(transport, { backend: this, realm: this.realm, onRequest, ...options });
  }

  /** A client on a new line. */
  client(options?: LineOptions): Promise<SacredClient> {
    return SacredClient.connect(this.connect(options), { serverName: "sacred.example.org" });
  }

  /** The stored token, or null. */
  payloadOf(user: string, selector: string): Uint8Array | null {
    const body = this.accounts.get(user)?.credentials.get(selector)?.body ?? [];
    const base64 = /<sacred:SacredPKCS15>([^<]*)/.exec(Buffer.from(body).toString())?.[1];
    return base64 === undefined ? null : new Uint8Array(Buffer.from(base64, "base64"));
  }

  /** Stores a token under a new stamp, as a faulty server might. */
  replacePayload(user: string, selector: string, payload: Uint8Array): void {
    const body = new TextEncoder().encode(encodeNewBody({ selector, payload }));
    this.accounts.get(user)?.credentials.set(selector, { lastModified: ++this.#stamp, body });
  }

  async createAccount({ user, verifier, invite }) {
    if (this.invite && invite !== this.invite) throw new Refusal(REPLY.extensionRequired, "Bring an invite.");
    if (this.accounts.has(user)) throw new Refusal(REPLY.notTaken, "That account name is taken.");
    this.accounts.set(user, { verifier, credentials: new Map() });
  }

  async login(user, check): Promise<AccountStore | null> {
    let verifier = this.accounts.get(user)?.verifier;
    if (!check(verifier ?? randomBytes(16)) || !verifier) return null;
    const account = () => {
      const found = this.accounts.get(user);
      if (found && Buffer.compare(found.verifier, verifier) === 0) return found;
      throw new Refusal(REPLY.authenticationRequired, "The account was removed or its password was changed.");
    };
    const checkStamp = (selector, basedOn) => {
      const stored = account().credentials.get(selector);
      if (stored && stored.lastModified !== basedOn)
        throw new Refusal(REPLY.staleCredential, "It has changed.");
    };
    return {
      async modify(next) {
        account().verifier = next;
        verifier = next;
      },
      remove: async () => void (account() && this.accounts.delete(user)),
      upload: async ({ selector, basedOn, body }) => {
        checkStamp(selector, basedOn);
        account().credentials.set(selector, { lastModified: ++this.#stamp, body });
      },
      download: async (wanted) =>
        [...account().credentials]
          .filter(([selector]) => wanted === null || selector === wanted)
          .map(([selector, stored]) => ({ selector, ...stored })),
      async delete(selector, basedOn) {
        if (selector === null) return account().credentials.clear();
        if (basedOn !== undefined) checkStamp(selector, basedOn);
        if (!account().credentials.delete(selector))
          throw new Refusal(REPLY.notTaken, "There is no such credential.");
      },
    };
  }
}
