import { reasonOf } from "../sync/errors.ts";
import { visit, waitForText } from "./page-actions.ts";
import { type Stage, startSync } from "./stage.ts";

/** Logs in to each site and syncs, printing a line for each. Resolves to whether all of it worked. */
export async function check(stage: Stage): Promise<boolean> {
  const { srdUrl, ntlmUrl } = stage.intranet;
  const steps = {
    SRD: () => logIn(stage, srdUrl),
    NTLM: () => logIn(stage, ntlmUrl),
    Sync: () => startSync(stage).then(() => `uploaded the encrypted vault to ${stage.syncUrl}`),
  };
  let passed = true;
  for (const [title, step] of Object.entries(steps)) {
    try {
      console.log(`${title}: ok, ${await step()}`);
    } catch (error) {
      if (!stage.postern.browser.connected) throw error;
      console.log(`${title}: FAILED. ${reasonOf(error)}`);
      passed = false;
    }
  }
  return passed;
}

async function logIn({ postern, intranet }: Stage, url: string): Promise<string> {
  const page = await postern.browser.newPage();
  await visit(page, url);
  await waitForText(page, intranet.account.username);
  const user = await page.$eval("#user", (element) => element.textContent);
  return `logged in to ${url} as ${user}`;
}
