import { isRefusal, REPLY } from "../beep/errors.ts";
import { isPosternError } from "../errors.ts";
import type { SacredClient } from "../sacred/client.ts";
import { EMPTY_DOCUMENT } from "../vault/document.ts";
import type { Keyring } from "../vault/keyring.ts";
import type { Snapshot } from "../vault/vault.ts";
import { countChanges, NO_CHANGES } from "./changes.ts";
import { SELECTOR, withAccount } from "./connection.ts";
import type { Context } from "./context.ts";
import { SyncError } from "./errors.ts";
import {
  areBehind,
  checkNotSuperseded,
  headersBeforeChange,
  headersInUse,
  headerToAdopt,
  includesHeader,
  sameHeaders,
} from "./headers.ts";
import { MAX_ROUNDS } from "./limits.ts";
import { hasUnsent, type Link, requireLink, storing } from "./link.ts";
import { merge, sameDocument } from "./merge.ts";
import { remedyFor } from "./problem.ts";
import { includesAll } from "./stamps.ts";
import type { SyncResult } from "./status.ts";
import { type Headers, openVault, type RemoteVault, sealVault } from "./token.ts";
import { foldTwins } from "./twins.ts";

export function missingVault(): SyncError {
  return new SyncError("sync-vault-missing", "The server has no vault for this account");
}

/** One sync on one connection. Every step leaves a state from which the next sync can carry on. */
class Exchange {
  readonly #context: Context;
  readonly #client: SacredClient;
  readonly #mayReplace: boolean;
  #link: Link;
  #moved: Omit<SyncResult, "at"> = { received: NO_CHANGES, sent: NO_CHANGES };

  /** The client has logged in with `link.previousPassword` if there is one. */
  constructor(context: Context, client: SacredClient, link: Link, mayReplace: boolean) {
    this.#context = context;
    this.#client = client;
    this.#link = link;
    this.#mayReplace = mayReplace;
  }

  async run(): Promise<void> {
    for (let round = 0; round < MAX_ROUNDS; round++) {
      const agreed = await this.#round();
      if (agreed) return this.#save({ agreed, syncedAt: this.#context.now(), problem: null, failures: 0 });
    }
    throw new SyncError("sync-server-busy", "The server's vault kept changing");
  }

  /** Downloads, merges and uploads. Returns the server's LastModified once there is nothing to upload. */
  async #round(): Promise<string | null> {
    const { vault, report } = this.#context;
    const { agreed } = this.#link;
    const before = await vault.snapshot();
    report("downloading");
    const credential =
      agreed === null || hasUnsent(this.#link, before.document)
        ? await this.#client.download(SELECTOR)
        : await this.#client.downloadIfChanged(SELECTOR, agreed);
    if (credential === "unchanged") return agreed;
    if (!credential && this.#link.reached) throw missingVault();

    const remote = credential && this.#open(credential.payload ?? new Uint8Array(), before.keyring);
    const { document, keyring } = remote ? await this.#merge(remote) : await vault.snapshot();
    const headers: Headers = remote ? await this.#settleHeaders(remote.headers, keyring) : [keyring.header];
    if (
      credential &&
      remote &&
      sameHeaders(headers, remote.headers) &&
      sameDocument(document, remote.document)
    ) {
      return credential.lastModified;
    }

    report("uploading");
    try {
      const payload = sealVault({ headers, document }, keyring.key);
      await this.#client.upload({ selector: SELECTOR, payload, lastModified: credential?.lastModified });
    } catch (error) {
      if (isRefusal(error, REPLY.staleCredential)) return null;
      throw error;
    }
    const sent = countChanges(remote?.document ?? EMPTY_DOCUMENT, document, this.#moved.sent);
    await this.#save({ reached: [...document.seen], agreed: null, ...this.#tally({ sent }) });
    return null;
  }

  /** Returns null for a vault that cannot be used and that the user chose to replace. */
  #open(payload: Uint8Array, keyring: Keyring): RemoteVault | null {
    let remote: RemoteVault;
    try {
      remote = openVault(payload, keyring);
    } catch (error) {
      if (this.#mayReplace && isPosternError(error) && remedyFor(error.code) === "replace") return null;
      throw error;
    }
    const { reached, previousPassword } = this.#link;
    const oldPassword = !previousPassword && areBehind(remote.headers, keyring.header);
    if (reached && (oldPassword || !includesAll(remote.document.seen, reached))) {
      throw new SyncError("sync-vault-older", "The server's vault is older than one that it has sent before");
    }
    return remote;
  }

  async #merge(remote: RemoteVault): Promise<Snapshot> {
    const { vault, now, report } = this.#context;
    report("merging");
    return vault.transact(({ document: local, keyring, device }) => {
      let document = merge(local, remote.document, device, now());
      if (this.#link.syncedAt === null) document = foldTwins(document, remote.document, device, now());
      const header = this.#link.previousPassword ? null : headerToAdopt(remote.headers, keyring.header);
      const received = countChanges(local, document, this.#moved.received);
      this.#link = {
        ...this.#link,
        reached: [...remote.document.seen],
        agreed: null,
        ...this.#tally({ received }),
      };
      return { document, keyring: header ? { ...keyring, header } : keyring, ...storing(this.#link) };
    });
  }

  /** Takes a change of master password one step on, and returns the headers that the server should hold. */
  async #settleHeaders(remote: Headers, { header }: Keyring): Promise<Headers> {
    if (this.#link.previousPassword) {
      if (!includesHeader(remote, header)) return headersBeforeChange(remote, header);
      checkNotSuperseded(remote, header);
      await this.#client.modifyAccount({ password: this.#link.password });
      await this.#save({ previousPassword: null });
    }
    return headersInUse(remote, header);
  }

  #tally(more: Partial<SyncResult>): Partial<Link> {
    this.#moved = { ...this.#moved, ...more };
    const { received, sent } = this.#moved;
    const anything = [received, sent].some((changes) => Object.values(changes).some(Boolean));
    return anything ? { lastResult: { at: this.#context.now(), received, sent } } : {};
  }

  async #save(change: Partial<Link>): Promise<void> {
    this.#link = { ...this.#link, ...change };
    await this.#context.vault.transact(() => storing(this.#link));
  }
}

/**
 * Logs in with whichever password the server holds, and runs `work` with the link as it then stands:
 * `previousPassword` is set only if that was the one.
 */
export async function withLinkedAccount(
  context: Context,
  work: (client: SacredClient, link: Link) => Promise<void>,
): Promise<void> {
  const link = await requireLink(context.vault);
  if (link.previousPassword) {
    try {
      return await withAccount(context, { ...link, password: link.previousPassword }, (client) =>
        work(client, link),
      );
    } catch (error) {
      if (!isPosternError(error, "sync-login-refused")) throw error;
    }
  }
  return withAccount(context, link, async (client) =>
    work(client, { ...(await requireLink(context.vault)), previousPassword: null }),
  );
}

/** Brings this device and the server to the same vault. `mayReplace` discards a server copy that is refused. */
export function synchronise(context: Context, mayReplace = false): Promise<void> {
  return withLinkedAccount(context, (client, link) => new Exchange(context, client, link, mayReplace).run());
}
