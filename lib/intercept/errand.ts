import type { Errand } from "../login/errands.ts";

/**
 * NTLM logs a connection in, so an errand may be let through on one that an earlier errand left open.
 * Its first request therefore closes its connection, and if that met no challenge it runs once more.
 */
export async function untilChallenged(errand: Errand, run: (errand: Errand) => Promise<void>): Promise<void> {
  let challenged = false;
  const admit: Errand["admit"] = (challenge) => {
    challenged = true;
    return errand.admit(challenge);
  };
  await run({ url: errand.url, admit });
  if (!challenged) await run(errand);
}
