import { isPosternError } from "../errors.ts";
import { loadPart } from "../parts/loader.ts";
import type { Parts } from "../parts/registry.ts";
import { VaultError } from "../vault/errors.ts";
import type { SyncableVault } from "../vault/vault.ts";
import { createQueue } from "../waiting.ts";
import { serverUrl } from "./address.ts";
import type { Context, Dial } from "./context.ts";
import type { SyncSignIn } from "./enrolment.ts";
import { SyncError } from "./errors.ts";
import { type Link, readLink, requireLink, storing } from "./link.ts";
import { problemOf } from "./problem.ts";
import type { SyncStatus, SyncStep } from "./status.ts";

export interface ServiceOptions {
  vault: SyncableVault;
  dial: Dial;
  /** Milliseconds since 1970. */
  now(): number;
  /** Keeps the background running until the work is done. */
  stayAwake<T>(work: Promise<T>): Promise<T>;
  /** Called when the status may have changed. Null says that an operation has just ended. */
  onStatus(step: SyncStep | null): void;
}

type Operation = (engine: Parts["sync"], context: Context) => Promise<unknown>;

/** Whether the policy's server, if it names one, is `server`. One that cannot be read allows none. */
export function policyAllows(policyServer: string | undefined, server: string): boolean {
  try {
    return policyServer === undefined || serverUrl(policyServer) === server;
  } catch {
    return false;
  }
}

/** Runs the operations of `SyncApi` one at a time and keeps their outcome. It starts none by itself. */
export class SyncService {
  readonly #options: ServiceOptions;
  readonly #vault: SyncableVault;
  readonly #enqueue = createQueue();
  #abort = new AbortController();
  #step: SyncStep | null = null;
  /** The last failure, if storage would not take it. */
  #unsaved: Pick<Link, "problem" | "failures"> | null = null;
  /** A sync that has not started yet, which later callers share. */
  #waiting: Promise<SyncStatus> | null = null;

  constructor(options: ServiceOptions) {
    this.#options = options;
    this.#vault = options.vault;
    this.#vault.onChange(async () => {
      if ((await this.#vault.state()) === "locked")
        this.#cancel(new VaultError("vault-locked", "The vault is locked"));
    });
  }

  /** Undefined while sync is off or the vault is not unlocked. */
  async link(): Promise<Link | undefined> {
    const link = await readLink(this.#vault).catch(async (error) => {
      if ((await this.#vault.state()) === "unlocked") throw error;
      return undefined;
    });
    return link && { ...link, ...this.#unsaved };
  }

  async syncStatus(): Promise<SyncStatus> {
    const [link, policy] = await Promise.all([this.link(), this.#vault.policy()]);
    return {
      link: link ? { server: link.server, account: link.account } : null,
      policyServer: policy.syncServer ?? null,
      step: this.#step,
      syncedAt: link?.syncedAt ?? null,
      lastResult: link?.lastResult ?? null,
      problem: link?.problem ?? null,
      passwordChangePending: Boolean(link?.previousPassword),
    };
  }

  setUpSync(signIn: SyncSignIn & { invite?: string }): Promise<SyncStatus> {
    return this.#runThenSync((engine, context) => engine.setUp(context, signIn));
  }

  joinSync(signIn: SyncSignIn & { localPassword?: string }): Promise<SyncStatus> {
    return this.#runThenSync((engine, context) => engine.join(context, signIn));
  }

  syncNow(): Promise<SyncStatus> {
    this.#waiting ??= this.#runThenSync(async () => {
      this.#waiting = null;
      await requireLink(this.#vault);
    }).catch((error) => {
      this.#waiting = null;
      throw error;
    });
    return this.#waiting;
  }

  enterSyncPassword(masterPassword: string): Promise<SyncStatus> {
    return this.#runThenSync(async (engine, context) => {
      await this.#checkPolicy();
      await engine.enterPassword(context, masterPassword);
    });
  }

  repairSync(remedy: "merge" | "replace"): Promise<SyncStatus> {
    return this.#runThenSync(async () => {
      const link = await requireLink(this.#vault);
      await this.#vault.transact(() => storing({ ...link, reached: null, agreed: null }));
    }, remedy === "replace");
  }

  changeMasterPassword(current: string, next: string): Promise<SyncStatus> {
    return this.#run(async (engine, context) => {
      context.report("deriving-keys");
      if (!(await this.link())) return this.#vault.changeMasterPassword(current, next);
      await this.#vault.checkMasterPassword(current);
      await this.#sync(engine, context);
      await engine.beginPasswordChange(context, next);
      await this.#sync(engine, context).catch(() => {});
    });
  }

  async disconnectSync(): Promise<void> {
    this.#cancel(new SyncError("sync-off", "Sync was turned off"));
    await this.#run(() => this.#vault.transact(() => storing(undefined)));
    this.#unsaved = null;
  }

  async deleteSyncAccount(masterPassword: string): Promise<void> {
    await this.#run((engine, context) => engine.deleteAccount(context, masterPassword));
    this.#unsaved = null;
  }

  /** Ends the connections of every operation that has been asked for so far. */
  #cancel(reason: Error): void {
    this.#abort.abort(reason);
    this.#abort = new AbortController();
  }

  async #run(operation: Operation): Promise<SyncStatus> {
    const { vault, dial, now, stayAwake, onStatus } = this.#options;
    const report = (step: SyncStep | null) => {
      this.#step = step;
      onStatus(step);
    };
    const context = { vault, dial, now, report, signal: this.#abort.signal };
    await stayAwake(
      this.#enqueue(() =>
        loadPart("sync")
          .then((engine) => operation(engine, context))
          .finally(() => report(null)),
      ),
    );
    return this.syncStatus();
  }

  /** A failure of `operation` is thrown. One of the sync after it shows in the status. */
  #runThenSync(operation: Operation, mayReplace = false): Promise<SyncStatus> {
    return this.#run(async (engine, context) => {
      await operation(engine, context);
      await this.#sync(engine, context, mayReplace).catch(() => {});
    });
  }

  async #sync(engine: Parts["sync"], context: Context, mayReplace = false): Promise<void> {
    try {
      await this.#checkPolicy();
      await engine.synchronise(context, mayReplace);
      this.#unsaved = null;
    } catch (error) {
      if (!context.signal.aborted && !isPosternError(error, "vault-locked")) await this.#recordFailure(error);
      throw error;
    }
  }

  async #recordFailure(error: unknown): Promise<void> {
    const link = await this.link();
    if (!link) return;
    const failures = link.failures + 1;
    this.#unsaved = { failures, problem: problemOf(error, failures, this.#options.now()) };
    try {
      await this.#vault.transact(() => storing({ ...link, ...this.#unsaved }));
      this.#unsaved = null;
    } catch {
      // The status shows it from memory.
    }
  }

  async #checkPolicy(): Promise<void> {
    const { syncServer } = await this.#vault.policy();
    if (policyAllows(syncServer, (await requireLink(this.#vault)).server)) return;
    const details = { server: syncServer ?? "" };
    throw new SyncError("sync-policy-server", "The administrator allows only another sync server", {
      details,
    });
  }
}
