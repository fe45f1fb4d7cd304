import fc from "fast-check";
import { expect, test } from "vitest";
import { FUZZ_PARAMETERS } from "../support/fuzz.ts";
import { settle, syncedDevices, tokenOn } from "./devices.ts";

const DAY = 86_400_000;
const EDITS = [
  "add",
  "password",
  "password",
  "username",
  "add site",
  "remove site",
  "delete",
  "undo",
  "log in",
  "refuse",
  "resume",
];
const SYNCS = ["sync", "sync", "sync", "cut", "cut", "lose reply", "all at once", "restart", "set clock"];
const step = fc.record({
  device: fc.noBias(fc.nat(2)),
  action: fc.noBias(fc.constantFrom(...EDITS, ...SYNCS)),
  pick: fc.noBias(fc.nat(999)),
});

const passwordsOf = (account) => [
  account.password,
  ...account.earlierPasswords.map(({ password }) => password),
];
const valuesOf = (account) => [account.username, ...account.sites, ...passwordsOf(account)];

/** What users typed and what they saw themselves discard. It knows nothing of stamps. */
class Ledger {
  typed = [];
  discarded = new Set();
  /** Passwords that a user saw replaced. */
  outdated = new Set();
  removedSites = new Set();
  deleted = new Set();
  /** Accounts that a user brought back, or edited while they showed a notice. */
  acknowledged = new Set();
  refusals = [];
  /** By account, the refusals that a device saw replaced or lifted. */
  liftedRefusals = new Set();
  /** Accounts on which a device lifted a refusal. */
  resumed = new Set();

  type(kind) {
    this.typed.push(
      kind === "site" ? `https://site${this.typed.length}.example` : `${kind}${this.typed.length}`,
    );
    return this.typed.at(-1);
  }
}

/** No user does this, so it acknowledges no notice and excuses no return of a deleted account. */
async function setRefusal(device, { id, sites, refusal: before }, action, ledger) {
  if (before) ledger.liftedRefusals.add(`${id} ${before.credential}`);
  if (action === "resume") {
    if (before) ledger.resumed.add(id);
    return device.vault.update(id, { refusal: null });
  }
  const refusal = { credential: `digest${ledger.refusals.length}`, at: 1, address: sites[0], failures: 1 };
  ledger.refusals.push({ id, refusal });
  await device.vault.update(id, { refusal });
}

async function edit(device, action, pick, ledger) {
  const accounts = await device.vault.accounts();
  const account = accounts[pick % accounts.length];
  if (action === "add" || !account) {
    return device.add(ledger.type("site"), ledger.type("password"), ledger.type("user"));
  }
  const { id, sites } = account;
  if (action === "refuse" || action === "resume") return setRefusal(device, account, action, ledger);
  if (account.notice) ledger.acknowledged.add(id);
  if (action === "password") {
    for (const password of account.notice ? passwordsOf(account) : [account.password])
      ledger.outdated.add(password);
    await device.api.editAccount(id, { password: ledger.type("password") });
  } else if (action === "username") {
    ledger.discarded.add(account.username);
    await device.api.editAccount(id, { username: ledger.type("user") });
  } else if (action === "remove site" && sites.length > 1) {
    const site = sites[pick % sites.length];
    ledger.discarded.add(site);
    ledger.removedSites.add(`${id} ${site}`);
    await device.api.editAccount(id, { sites: sites.filter((each) => each !== site) });
  } else if (action === "delete") {
    for (const value of valuesOf(account)) ledger.discarded.add(value);
    ledger.deleted.add(id);
    device.lastDeleted = id;
    await device.api.deleteAccount(id);
  } else if (action === "undo" && device.lastDeleted) {
    ledger.acknowledged.add(device.lastDeleted);
    await device.api.undoDelete(device.lastDeleted);
  } else if (action === "log in") {
    await device.vault.update(id, { usedStrongScheme: true });
  } else {
    await device.api.editAccount(id, { sites: [...sites, ledger.type("site")] });
  }
}

async function synchronise({ server, devices }, device, action, pick) {
  if (action === "restart") return device.restart();
  if (action === "set clock") {
    device.clock += (pick - 500) * DAY;
    return;
  }
  if (action === "cut") device.chunksLeft = pick % 24;
  server.onRequest = (operation) => {
    if (action === "lose reply" && operation === "upload") device.chunksLeft = 0;
  };
  const problems = await Promise.all(
    (action === "all at once" ? devices : [device]).map((each) => each.trySync()),
  );
  for (const problem of problems) expect([undefined, "sync-connection-lost"]).toContain(problem);
  device.chunksLeft = Number.POSITIVE_INFINITY;
  server.onRequest = () => {};
}

function checkLedger(ledger, accounts) {
  const kept = new Set(accounts.flatMap(valuesOf));
  expect(ledger.typed.filter((value) => !kept.has(value) && !ledger.discarded.has(value))).toEqual([]);
  for (const account of accounts) {
    const { id, notice } = account;
    const unseenLosers = passwordsOf(account)
      .slice(1)
      .filter((old) => !ledger.outdated.has(old) && !ledger.discarded.has(old));
    if (unseenLosers.length > 0) expect(notice, "a password lost without a notice").not.toBeNull();
    if (ledger.deleted.has(id) && !ledger.acknowledged.has(id))
      expect(notice, "came back unflagged").not.toBeNull();
    const returned = account.sites.filter((site) => ledger.removedSites.has(`${id} ${site}`));
    const conflicted = ledger.deleted.has(id) || accounts.some((other) => other.id.startsWith(`${id}-`));
    if (!conflicted && ![...ledger.deleted].some((other) => other.startsWith(id)))
      expect(returned).toEqual([]);
  }
}

function checkRefusals(ledger, accounts) {
  for (const { id, refusal } of accounts) {
    if (refusal) expect(ledger.refusals.map((each) => each.refusal)).toContainEqual(refusal);
    // A deletion discards what its device knew, and two devices may each make the same conflict copy.
    if (ledger.deleted.has(id) || id.includes("-")) continue;
    const refused = ledger.refusals.some((each) => each.id === id);
    if (refused && !ledger.resumed.has(id)) expect(refusal, "a refusal was lost").not.toBeNull();
    expect(ledger.liftedRefusals, "a lifted refusal came back").not.toContain(`${id} ${refusal?.credential}`);
  }
}

const numRuns = Math.min(FUZZ_PARAMETERS.numRuns / 5, 5000);

test("three devices converge and lose no edit silently", { timeout: 120_000 + numRuns * 2000 }, () =>
  fc.assert(
    fc.asyncProperty(fc.array(step, { maxLength: 60, size: "max" }), async (steps) => {
      const world = await syncedDevices(3);
      const { devices, server } = world;
      for (const [index, device] of devices.entries()) {
        device.clock = Date.UTC(2100, 0, 1) + (index - 1) * DAY;
        device.now = () => device.clock++;
      }
      const ledger = new Ledger();
      for (const { device, action, pick } of steps) {
        if (EDITS.includes(action)) await edit(devices[device], action, pick, ledger);
        else await synchronise(world, devices[device], action, pick);
      }
      await settle(...devices);
      const [accounts, ...others] = await Promise.all(devices.map((device) => device.accounts()));
      expect(others).toEqual([accounts, accounts]);
      checkLedger(ledger, accounts);
      checkRefusals(ledger, accounts);
      const token = tokenOn(server);
      for (const device of devices) await device.trySync();
      expect(Buffer.compare(tokenOn(server), token), "an upload with nothing to say").toBe(0);
    }),
    { seed: FUZZ_PARAMETERS.seed, numRuns },
  ),
);
