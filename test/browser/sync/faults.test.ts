import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { describeBrowsers, useBrowser } from "../../support/browser-suite.ts";
import { createCertificates } from "../../support/certificates.ts";
import { MASTER_PASSWORD } from "../../support/master-password.ts";
import { Device, lineTo, SIGN_IN, settle, useRealKdf } from "../../sync/devices.ts";
import { startProxy } from "./proxy.ts";
import { startRelay } from "./relay.ts";
import { useSyncServer } from "./server.ts";

useRealKdf();

const [DOWNLOAD, UPLOAD, MODIFY] = [/<sacred:Download/, /<sacred:Upload/, /<sacred:ModifyAccount/];
const SYNC_STEPS = {
  "the greeting": { request: /greeting/ },
  "the login": { request: /<blob/ },
  "the download": { request: DOWNLOAD, delivered: true },
  "an upload that never arrives": { request: UPLOAD },
  "an upload whose reply is lost": { request: UPLOAD, delivered: true },
  "the download that confirms it": { request: DOWNLOAD, nth: 2 },
};
/** With the master password that then unlocks the device, and the one that the server wants. */
const CHANGE_STEPS = [
  ["the sync before it", { request: DOWNLOAD }, "old", "old"],
  ["the login after the local change", { request: /greeting/, nth: 2 }, "new", "old"],
  ["the upload of both keys", { request: UPLOAD, delivered: true }, "new", "old"],
  ["a new login that never arrives", { request: MODIFY }, "new", "old"],
  ["a new login whose reply is lost", { request: MODIFY, delivered: true }, "new", "new"],
  ["the removal of the old key", { request: UPLOAD, nth: 2, delivered: true }, "new", "new"],
];

describeBrowsers("sync", (name) => {
  const tls = createCertificates(["proxied.test"]);
  const server = useSyncServer({ tlsCert: tls.certFile, tlsKey: tls.keyFile });
  let relay: Awaited<ReturnType<typeof startRelay>>;
  let proxy: Awaited<ReturnType<typeof startProxy>>;
  beforeAll(async () => {
    relay = await startRelay(server.url, { ca: tls.ca });
    proxy = await startProxy("proxied.test", new URL(server.url).port);
  });
  afterAll(() => {
    for (const end of [relay.close, proxy.close, tls.remove]) end();
  });
  const postern = useBrowser(name, () => ({ trust: [tls.caFile], ...proxy.launchOptions(name) }));
  const newDevice = () => new Device(lineTo(server.url, { ca: tls.ca }));
  const sites = async () => (await postern.api("listAccounts")).accounts.flatMap((each) => each.sites).sort();
  let masterPassword = MASTER_PASSWORD;

  async function stopAt(step, start) {
    const frozen = relay.freezeAt(step);
    const call = start().catch(() => {});
    const { closed } = await frozen;
    await postern.background.stop();
    await Promise.all([closed, call]);
  }

  /** The second sync waits for any that the background started by itself, which would spring the next trap. */
  async function resume() {
    relay.thaw();
    const status = await postern.api("syncNow");
    await postern.api("syncNow");
    return status;
  }

  describe("with the background stopped", () => {
    let peer: Device;
    beforeAll(async () => {
      await postern.api("setUpSync", { ...SIGN_IN, server: relay.url });
      peer = newDevice();
      await peer.sync.joinSync(SIGN_IN);
    });

    test.each(Object.keys(SYNC_STEPS))("at %s, no edit is lost or doubled", async (step) => {
      const count = (await sites()).length;
      await peer.add(`there${count}.example`);
      await settle(peer);
      await stopAt(SYNC_STEPS[step], async () => {
        await postern.api("addAccount", { sites: [`here${count}.example`], username: "u", password: "p" });
        await postern.api("syncNow");
      });
      expect(await resume()).toMatchObject({ problem: null });
      await settle(peer);
      expect(await sites()).toHaveLength(count + 2);
      expect(await peer.sites()).toEqual(await sites());
      expect((await peer.accounts()).filter(({ notice }) => notice)).toEqual([]);
    });

    test("an edit is sent once the background wakes, unasked", async () => {
      const account = { sites: ["unasked.example"], username: "u", password: "p" };
      await stopAt({ request: UPLOAD }, () => postern.api("addAccount", account));
      relay.thaw();
      await postern.api("vaultState");
      await expect.poll(() => settle(peer).then(peer.sites.bind(peer))).toContain("https://unasked.example");
      await resume();
    });

    test.each(CHANGE_STEPS)("in a change of master password, at %s, nobody is locked out", async (...row) => {
      const [, step, onDevice, onServer] = row;
      const passwords = {
        old: masterPassword,
        new: masterPassword === MASTER_PASSWORD ? "another password" : MASTER_PASSWORD,
      };
      await stopAt(step, () => postern.api("changeMasterPassword", passwords.old, passwords.new));
      masterPassword = passwords[onDevice];

      const newcomer = newDevice();
      await newcomer.sync.joinSync({ ...SIGN_IN, masterPassword: passwords[onServer] });
      expect(await newcomer.sites()).toEqual(await peer.sites());

      await postern.api("unlock", masterPassword);
      expect(await resume()).toMatchObject({ problem: null, passwordChangePending: false });
      if (onDevice === "new") {
        expect(await peer.trySync()).toBe("sync-login-refused");
        await peer.sync.enterSyncPassword(masterPassword);
      }
      await settle(peer);
      expect(await peer.sites()).toEqual(await sites());
    });
  });

  describe("behind a proxy that asks for a login", () => {
    const join = () => postern.api("joinSync", { ...SIGN_IN, server: "proxied.test", masterPassword });
    const refusal = () => ({ code: "sync-proxy-login", details: { proxy: proxy.address } });
    let id: string;

    test("no proxy account is named as the cause", async () => {
      await postern.api("disconnectSync");
      await expect(join()).rejects.toMatchObject(refusal());
      expect(proxy.logins).toEqual([]);
    });

    test("a wrong one is tried once", async () => {
      const account = { kind: "proxy", sites: [`http://${proxy.address}`], allowBasicOverHttp: true };
      id = await postern.api("addAccount", { ...account, username: "nadia", password: "wrong" });
      await expect(join()).rejects.toMatchObject(refusal());
      await expect(join()).rejects.toMatchObject(refusal());
      expect(proxy.logins).toEqual(["nadia:wrong"]);
    });

    test("the right one lets it through", async () => {
      await postern.api("editAccount", id, { password: "right" });
      expect((await join()).problem).toBeNull();
    });
  });
});
