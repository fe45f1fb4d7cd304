import { afterEach, expect, test, vi } from "vitest";
import { ActivityLog, MAX_ACTIVITY } from "../../lib/auth/activity/log.ts";
import { AuthAttempt, MAX_LEGS, SILENCE_LIMIT } from "../../lib/auth/attempt/attempt.ts";
import { ANSWER_WAIT, Questions } from "../../lib/auth/policy/questions.ts";
import { account, FREE_PERMIT, oneTooMany, request } from "../support/login-fixtures.ts";

vi.mock("wxt/browser", () => ({ browser: { storage: { session: { get: async () => ({}), set() {} } } } }));
afterEach(() => vi.useRealTimers());

const URL = "https://wiki.example/";
const newLogin = () =>
  new AuthAttempt({
    request: request(URL),
    account: account("nadia", [URL]),
    scheme: "ntlm",
    permit: FREE_PERMIT,
  });

test("a login ends after its last allowed leg", async () => {
  const login = newLogin();
  for (let legs = 0; legs < MAX_LEGS; legs++) expect(await login.begin()).toMatchObject({ final: false });
  expect(await login.begin()).toBeNull();
  expect(await login.ended).toMatchObject({ outcome: "connection-lost" });
});

test("a login that hears nothing ends", async () => {
  vi.useFakeTimers();
  const login = newLogin();
  await login.begin();
  vi.advanceTimersByTime(SILENCE_LIMIT - 1);
  expect(login.hasSentPassword).toBe(false);
  vi.advanceTimersByTime(1);
  expect(await login.ended).toMatchObject({ outcome: "network-error" });
});

test("an unanswered question is dismissed", async () => {
  vi.useFakeTimers();
  const questions = new Questions(() => {});
  const answer = questions.ask("key", { kind: "unlock", host: "wiki.example" }, true);
  vi.advanceTimersByTime(ANSWER_WAIT - 1);
  expect(questions.list()).toHaveLength(1);
  vi.advanceTimersByTime(1);
  expect([await answer, questions.list()]).toEqual([{ kind: "dismiss" }, []]);
});

test("the activity list drops its oldest record", async () => {
  const log = new ActivityLog(() => {});
  const addresses = oneTooMany(MAX_ACTIVITY);
  for (const address of addresses) await log.add({ address, outcome: "logged-in" }, request(address), true);
  expect((await log.activity()).map(({ address }) => address)).toEqual(addresses.slice(1).reverse());
});
