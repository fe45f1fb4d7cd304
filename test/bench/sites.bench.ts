import assert from "node:assert";
import { Questions } from "../../lib/auth/policy/questions.ts";
import { Gatekeeper } from "../../lib/auth/policy/resolver.ts";
import * as suffixes from "../../lib/sites/public-suffix.ts";
import { account, memoryVault, request } from "../support/login-fixtures.ts";
import { compare } from "./measure.ts";

const LOOKUPS = 5_000;

/** The gate's whole decision for URLs spread over the accounts, a tenth of which are wildcards. */
function lookups(count) {
  const siteOf = (n) => (n % 10 === 0 ? `*.zone${n}.corp.example` : `app.zone${n}.corp.example/reports`);
  const accounts = Array.from({ length: count }, (_, n) => account(`user${n}`, [siteOf(n)]));
  const gatekeeper = new Gatekeeper(memoryVault(accounts), new Questions(() => {}), async () => suffixes);
  const owners = Array.from({ length: LOOKUPS }, (_, n) => (n * 7_919) % count);
  const requests = owners.map((n) => request(`https://app.zone${n}.corp.example/reports/2026?page=1`));
  return async () => {
    const start = performance.now();
    for (const [index, each] of requests.entries())
      assert.equal((await gatekeeper.check(each)).account, accounts[owners[index]]);
    return { sample: ((performance.now() - start) * 1_000) / LOOKUPS };
  };
}

await compare({
  name: "Finding the account for a URL, 10,000 accounts",
  run: lookups(10_000),
  baselineName: "100 accounts",
  baseline: lookups(100),
  unit: "µs",
  target: { atMost: 2 },
});
