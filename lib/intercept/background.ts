import type { BackgroundLogin } from "../auth/background/logins.ts";

/**
 * NTLM logs a connection in, so a background login may be let through on one that an earlier one left open.
 * Its first request therefore closes its connection, and if that met no challenge it runs once more.
 */
export async function untilChallenged(
  background: BackgroundLogin,
  run: (background: BackgroundLogin) => Promise<void>,
): Promise<void> {
  let challenged = false;
  const authorize: BackgroundLogin["authorize"] = (challenge) => {
    challenged = true;
    return background.authorize(challenge);
  };
  await run({ url: background.url, authorize });
  if (!challenged) await run(background);
}
