import type { Logger } from "pino";
import { REPLY, Refusal } from "../../lib/beep/errors.ts";
import type { AccountStore, SacredBackend } from "../../lib/sacred/backend.ts";
import { type Limits, MIB } from "./defaults.ts";
import type { Instance } from "./instance.ts";
import { changeVerifier, type Login, removeOwnAccount } from "./store/accounts.ts";
import { logIn, signUp } from "./store/admission.ts";
import type { Throttled } from "./store/attempts.ts";
import { deleteCredentials, readCredentials, writeCredential } from "./store/credentials.ts";
import { isStorableName, NAME_RULE } from "./store/names.ts";

/** Serves one connection from the database, and words each refusal. `address` is what limits count. */
export function createBackend(instance: Instance, address: string, log: Logger): SacredBackend {
  const { database, limits, signup, metrics } = instance;
  return {
    async createAccount({ user: name, verifier, invite }) {
      if (signup === "closed") throw new Refusal(REPLY.notAuthorized, "Sign-up is closed on this server.");
      if (!isStorableName(name))
        throw new Refusal(REPLY.invalidParameter, `An account name has ${NAME_RULE}.`);
      if (signup === "invite" && !invite) {
        throw new Refusal(
          REPLY.extensionRequired,
          "This server needs an invite code. Ask its administrator.",
        );
      }
      const applicant = { name, address, now: Date.now() };
      const result = await metrics.timed("create-account", () =>
        signUp(database, limits, applicant, verifier, signup === "invite" ? invite : null),
      );
      if (result.outcome === "created") return log.info({ account: name }, "account created");
      log.warn({ reason: result.outcome }, "sign-up refused");
      throw result.outcome === "throttled" ? throttled(result) : refusal(result.outcome, limits);
    },

    async login(name, check) {
      const result = await metrics.timed("login", () =>
        logIn(database, limits, { name, address, now: Date.now() }, check),
      );
      if (result.outcome === "accepted") {
        log.info({ account: name }, "logged in");
        return createAccountStore(instance, result.login, name, log);
      }
      // The name is left out, since it may be a password typed in the wrong place.
      log.warn({ reason: result.outcome }, "login failed");
      if (result.outcome === "throttled") throw throttled(result);
      return null;
    },
  };
}

function createAccountStore(instance: Instance, first: Login, account: string, log: Logger): AccountStore {
  const { database, polls, limits, metrics, memory } = instance;
  let login = first;
  return {
    async modify(verifier) {
      const changed = await metrics.timed("modify-account", () => changeVerifier(database, login, verifier));
      if (!changed) throw refusal("login-ended", limits);
      login = changed;
      log.info({ account }, "password changed");
    },

    async remove() {
      const removed = await metrics.timed("remove-account", () => removeOwnAccount(database, login));
      if (!removed) throw refusal("login-ended", limits);
      log.info({ account }, "account removed");
    },

    async upload(upload) {
      checkSelector(upload.selector);
      const outcome = await metrics.timed("upload", () =>
        writeCredential(database, limits, login, upload, Date.now()),
      );
      if (outcome === "over-quota" || outcome === "too-many")
        log.warn({ account, reason: outcome }, "upload refused");
      if (outcome !== "ok") throw refusal(outcome, limits);
    },

    async download(selector, known) {
      checkSelector(selector);
      const credentials = await metrics.timed("download", async () => {
        const unchanged =
          selector !== null && known !== null && (await polls.isCurrent(login, selector, known));
        return unchanged
          ? [{ selector, lastModified: known, body: null }]
          : readCredentials(database, login, selector, known);
      });
      if (!credentials) throw refusal("login-ended", limits);
      memory.makeRoom(credentials.reduce((sum, { body }) => sum + (body?.length ?? 0), 0));
      return credentials;
    },

    async delete(selector, basedOn) {
      checkSelector(selector);
      const outcome = await metrics.timed("delete", () =>
        deleteCredentials(database, login, selector, basedOn),
      );
      if (outcome !== "ok") throw refusal(outcome, limits);
    },
  };
}

function checkSelector(selector: string | null): void {
  if (selector === null || isStorableName(selector)) return;
  throw new Refusal(REPLY.invalidParameter, `A credential selector has ${NAME_RULE}.`);
}

function throttled({ retryAfterMs }: Throttled): Refusal {
  const text = `Too many attempts. Try again in ${Math.ceil(retryAfterMs / 60_000)} min.`;
  return new Refusal(REPLY.temporaryAuthenticationFailure, text);
}

type Cause = "name-taken" | "not-invited" | "login-ended" | "stale" | "missing" | "over-quota" | "too-many";

function refusal(cause: Cause, limits: Limits): Refusal {
  const replies: Record<Cause, [number, string]> = {
    "name-taken": [REPLY.notTaken, "That account name is taken."],
    "not-invited": [REPLY.extensionRequired, "The invite code is wrong, used, expired or for another name."],
    "login-ended": [REPLY.authenticationRequired, "The account was removed or its password was changed."],
    stale: [REPLY.staleCredential, "The credential has changed since it was downloaded."],
    missing: [REPLY.notTaken, "There is no such credential."],
    "over-quota": [REPLY.failed, `The account's quota of ${limits.quotaBytes / MIB} MiB would be exceeded.`],
    "too-many": [REPLY.failed, `An account may hold ${limits.credentialsPerAccount} credentials.`],
  };
  return new Refusal(...replies[cause]);
}
