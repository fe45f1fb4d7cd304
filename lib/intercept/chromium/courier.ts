import type { Courier, Errand } from "../../login/errands.ts";
import type { Login } from "../../login/login.ts";
import { Queues } from "../../waiting.ts";
import { untilChallenged } from "../errand.ts";
import { originOfUrl, siteChallenger } from "../headers.ts";
import type { BrowserAuth } from "./browser-auth.ts";
import type { Origins } from "./origins.ts";
import { BY_BROWSER, fetchLegs, LEG_TIMEOUT, ownFetch } from "./own-fetch.ts";

/** Runs errands from the worker. `byBrowser` tells `onAuthRequired` which of its requests to answer. */
export function chromiumCourier(
  origins: Origins,
  browserAuth: BrowserAuth,
  byBrowser: Map<string, Login>,
): Courier {
  const queues = new Queues();

  /** On https only the browser's NTLM can bind the channel, which the server may demand. */
  async function throughBrowser(login: Login, address: string): Promise<void> {
    const url = `${address}${BY_BROWSER}-${crypto.randomUUID()}`;
    byBrowser.set(url, login);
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
      if (!login.hasSpent && status !== 401) {
        const asker = { scheme: login.scheme, url, challenger: siteChallenger(url) };
        if (await browserAuth.keeps(originOfUrl(address), login)) await login.handOver(asker, false);
        else login.end("stale-browser-login");
      }
      await login.reply({ status: type === "opaqueredirect" ? 302 : status, demand: { challenges: [] } });
    } finally {
      byBrowser.delete(url);
      login.end("network-error");
    }
  }

  async function run({ url, admit }: Errand): Promise<void> {
    const bare = await ownFetch(url, { method: "HEAD", close: true });
    const admission = bare.status === 401 ? await admit(bare) : null;
    const login = await admission?.start(admission.schemes[0]);
    if (!admission || !login) return;
    const ours = login.scheme !== "ntlm" || !url.startsWith("https:") || admission.ntlmV1;
    if (!ours && (await origins.takesBrowserNtlm(url))) return throughBrowser(login, url);
    // NTLM's legs share a connection only if the worker sends one request at a time.
    await queues.run(originOfUrl(url), () => fetchLegs(login, url, () => true));
  }

  return (errand) => untilChallenged(errand, run);
}
