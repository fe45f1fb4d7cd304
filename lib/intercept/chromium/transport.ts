import type { AuthAttempt } from "../../auth/attempt/attempt.ts";
import type { BackgroundLogin, Transport } from "../../auth/background/logins.ts";
import { Queues } from "../../waiting.ts";
import { untilChallenged } from "../background.ts";
import { originOfUrl, siteChallenger } from "../headers.ts";
import type { BrowserAuth } from "./browser-auth.ts";
import type { Origins } from "./origins.ts";
import { BY_BROWSER, fetchLegs, LEG_TIMEOUT, ownFetch } from "./own-fetch.ts";

/** Runs background logins from the worker. `byBrowser` tells `onAuthRequired` which of its requests to answer. */
export function chromiumTransport(
  origins: Origins,
  browserAuth: BrowserAuth,
  byBrowser: Map<string, AuthAttempt>,
): Transport {
  const queues = new Queues();

  /** On https only the browser's NTLM can bind the channel, which the server may demand. */
  async function throughBrowser(attempt: AuthAttempt, address: string): Promise<void> {
    const url = `${address}${BY_BROWSER}-${crypto.randomUUID()}`;
    byBrowser.set(url, attempt);
    const signal = AbortSignal.timeout(LEG_TIMEOUT);
    try {
      const options = {
        method: "HEAD",
        credentials: "include",
        cache: "no-store",
        redirect: "manual",
      } as const;
      const { status, type } = await fetch(url, { ...options, signal });
      // The browser does not ask while a login that it keeps gets in.
      if (!attempt.hasSentPassword && status !== 401) {
        const prompt = { scheme: attempt.scheme, url, challenger: siteChallenger(url) };
        if (await browserAuth.keeps(originOfUrl(address), attempt))
          await attempt.delegateToBrowser(prompt, false);
        else attempt.end("stale-browser-login");
      }
      await attempt.reply({ status: type === "opaqueredirect" ? 302 : status, demand: { challenges: [] } });
    } finally {
      byBrowser.delete(url);
      attempt.end("network-error");
    }
  }

  async function run({ url, authorize }: BackgroundLogin): Promise<void> {
    const bare = await ownFetch(url, { method: "HEAD", close: true });
    const grant = bare.status === 401 ? await authorize(bare) : null;
    const attempt = await grant?.start(grant.schemes[0]);
    if (!grant || !attempt) return;
    const ours = attempt.scheme !== "ntlm" || !url.startsWith("https:") || grant.ntlmV1;
    if (!ours && (await origins.takesBrowserNtlm(url))) return throughBrowser(attempt, url);
    // NTLM's legs share a connection only if the worker sends one request at a time.
    await queues.run(originOfUrl(url), () => fetchLegs(attempt, url, () => true));
  }

  return (background) => untilChallenged(background, run);
}
