import { visit } from "./page-actions.ts";
import { MASTER_PASSWORD, type Stage, SYNC_ACCOUNT, startSync } from "./stage.ts";

/** Opens the intranet, says what there is to try, and resolves when the user closes the browser. */
export async function tour(stage: Stage): Promise<void> {
  const { intranet, postern, syncUrl } = stage;
  const closed = new Promise((resolve) => postern.browser.once("disconnected", resolve));
  const open = async () => {
    await startSync(stage);
    await postern.openPage("popup.html");
    await postern.control.bringToFront();
    await visit(postern.control, intranet.srdUrl);
    console.log(`Postern is running, in a throwaway profile that reaches only this machine.

  SRD site         ${intranet.srdUrl}
  NTLM site        ${intranet.ntlmUrl}
  Their account    ${intranet.account.username}, password ${intranet.account.password}
  Master password  ${MASTER_PASSWORD}
  Sync server      ${syncUrl}, account ${SYNC_ACCOUNT}

Close the browser, or press Ctrl+C, to end the demo and delete all of it.`);
    await closed;
  };
  await Promise.race([open(), closed]);
}
