import { isRefusal, REPLY } from "../beep/errors.ts";
import { isPosternError } from "../errors.ts";
import { deriveSyncPassword } from "../vault/kdf.ts";
import { createKeyring, type Keyring } from "../vault/keyring.ts";
import { accountName, serverUrl } from "./address.ts";
import { fetchToken, withServer } from "./connection.ts";
import type { Context } from "./context.ts";
import { SyncError } from "./errors.ts";
import { missingVault, withLinkedAccount } from "./exchange.ts";
import { type Login, newLink, readLink, storing } from "./link.ts";
import { unlockVault } from "./token.ts";

export interface SyncSignIn {
  /** As typed: a host, `host:port`, or a wss, ws, https or http address. Ignored if the policy names a server. */
  server: string;
  account: string;
  masterPassword: string;
}

/** Checks what was typed, and that this device is free to be linked. */
async function prepare({ vault, report }: Context, signIn: SyncSignIn) {
  const server = serverUrl((await vault.policy()).syncServer ?? signIn.server);
  const account = accountName(signIn.account);
  const hasVault = (await vault.state()) !== "absent";
  if (hasVault && (await readLink(vault))) throw new SyncError("sync-already-on", "Sync is already set up");
  report("deriving-keys");
  const login: Login = {
    server,
    account,
    password: await deriveSyncPassword(signIn.masterPassword, account),
  };
  return { login, hasVault };
}

async function storeLink(
  { vault }: Context,
  login: Login,
  keyring: Keyring,
  hasVault: boolean,
): Promise<void> {
  const commit = { keyring, ...storing(newLink(login)) };
  await (hasVault ? vault.transact(() => commit) : vault.install(commit));
}

function signUpError(error: unknown): unknown {
  if (isRefusal(error, REPLY.notTaken))
    return new SyncError("sync-account-taken", "The account name is taken");
  if (isRefusal(error, REPLY.extensionRequired)) {
    return new SyncError("sync-invite-needed", "The server needs a valid invite code");
  }
  if (isRefusal(error, REPLY.notAuthorized)) return new SyncError("sync-signup-closed", "Sign-up is closed");
  return error;
}

async function createAccount(context: Context, login: Login, invite: string | undefined): Promise<void> {
  try {
    await withServer(context, login.server, (client) =>
      client.createAccount({ user: login.account, password: login.password, invite }).catch((error) => {
        throw signUpError(error);
      }),
    );
  } catch (error) {
    // A set-up that was cut off has left an empty account with this password, and has spent its invite.
    const mayBeOurs =
      isPosternError(error, "sync-account-taken") || (invite && isPosternError(error, "sync-invite-needed"));
    if (!mayBeOurs || (await fetchToken(context, login).catch(() => undefined)) !== null) throw error;
  }
}

/** Creates the server account and links this device to it. The next sync uploads the vault. */
export async function setUp(context: Context, signIn: SyncSignIn & { invite?: string }): Promise<void> {
  const { vault } = context;
  const { login, hasVault } = await prepare(context, signIn);
  if (hasVault) await vault.checkMasterPassword(signIn.masterPassword);
  const keyring = hasVault ? (await vault.snapshot()).keyring : await createKeyring(signIn.masterPassword);
  await createAccount(context, login, signIn.invite?.trim() || undefined);
  await storeLink(context, login, keyring, hasVault);
}

/** Takes on the key of the server's vault and links this device to it. The next sync merges the accounts. */
export async function join(context: Context, signIn: SyncSignIn & { localPassword?: string }): Promise<void> {
  const { login, hasVault } = await prepare(context, signIn);
  const token = await fetchToken(context, login);
  if (!token) throw missingVault();
  context.report("deriving-keys");
  const keyring = await unlockVault(token, signIn.masterPassword);
  // Otherwise anyone at an unlocked browser could put its vault under a password of their own.
  if (hasVault) {
    await context.vault.checkMasterPassword(signIn.localPassword || signIn.masterPassword).catch((error) => {
      if (!isPosternError(error, "vault-wrong-password")) throw error;
      throw new SyncError(
        "sync-local-password-needed",
        "Joining needs this device's current master password",
      );
    });
  }
  await storeLink(context, login, keyring, hasVault);
}

/** Removes the server account with its vault, and unlinks this device. */
export async function deleteAccount(context: Context, masterPassword: string): Promise<void> {
  context.report("deriving-keys");
  await context.vault.checkMasterPassword(masterPassword);
  await withLinkedAccount(context, (client) => client.removeAccount());
  await context.vault.transact(() => storing(undefined));
}
