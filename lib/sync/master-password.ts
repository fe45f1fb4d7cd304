import { isPosternError } from "../errors.ts";
import { deriveSyncPassword } from "../vault/kdf.ts";
import { type Keyring, rewrapKeyring } from "../vault/keyring.ts";
import { fetchToken } from "./connection.ts";
import type { Context } from "./context.ts";
import { requireLink, storing } from "./link.ts";
import { openVault, unlockVault } from "./token.ts";

/** Changes the master password on this device, in one write with what the next sync needs to tell the server. */
export async function beginPasswordChange({ vault, report }: Context, next: string): Promise<void> {
  const link = await requireLink(vault);
  report("deriving-keys");
  const keyring = await rewrapKeyring((await vault.snapshot()).keyring, next);
  const password = await deriveSyncPassword(next, link.account);
  const changed = { ...link, password, previousPassword: link.password, agreed: null };
  await vault.transact(() => ({ keyring, ...storing(changed) }));
}

/** This vault's keyring under `masterPassword`, if the token holds one that is not older than `own`. */
async function laterKeyring(
  token: Uint8Array,
  masterPassword: string,
  own: Keyring,
): Promise<Keyring | null> {
  try {
    openVault(token, own);
    const keyring = await unlockVault(token, masterPassword);
    return keyring.header.revision >= own.header.revision ? keyring : null;
  } catch (error) {
    // The sync that follows names what is wrong with the token.
    if (isPosternError(error) && error.code.startsWith("sync-vault-")) return null;
    throw error;
  }
}

/** Takes a master password that the server accepts: a later one for good, an earlier one to change it there. */
export async function enterPassword(context: Context, masterPassword: string): Promise<void> {
  const { vault, report } = context;
  const link = { ...(await requireLink(vault)), agreed: null };
  report("deriving-keys");
  const password = await deriveSyncPassword(masterPassword, link.account);
  const token = await fetchToken(context, { ...link, password });
  report("deriving-keys");
  const keyring = token && (await laterKeyring(token, masterPassword, (await vault.snapshot()).keyring));
  await vault.transact(() =>
    keyring
      ? { keyring, ...storing({ ...link, password, previousPassword: null }) }
      : storing({ ...link, previousPassword: password }),
  );
}
