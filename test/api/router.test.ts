import * as v from "valibot";
import { expect, test, vi } from "vitest";
import { api, subscribe } from "../../lib/api/client.ts";
import { notifyPages } from "../../lib/api/notify.ts";
import { routes, serveApi } from "../../lib/api/router.ts";
import { PosternError } from "../../lib/errors.ts";

const PAGE = { id: "ours", url: "chrome-extension://ours/popup.html", origin: "chrome-extension://ours" };

const { runtime } = vi.hoisted(() => {
  const listeners = new Set();
  return {
    runtime: {
      id: "ours",
      getURL: (path) => `chrome-extension://ours${path}`,
      onMessage: { addListener: (one) => listeners.add(one), removeListener: (one) => listeners.delete(one) },
      sendMessage: (message, sender = PAGE) =>
        new Promise((resolve) => {
          const answers = [...listeners].map((one) =>
            one(JSON.parse(JSON.stringify(message)), sender, resolve),
          );
          if (!answers.includes(true)) resolve(undefined);
        }),
    },
  };
});
vi.mock("wxt/browser", () => ({ browser: { runtime } }));

serveApi(
  routes(
    { echo: [v.optional(v.string(), "default")], refuse: [], crash: [] },
    {
      echo: async (text) => text,
      refuse: () => Promise.reject(new PosternError("some-code", "Refused", { details: { limit: 3 } })),
      crash: () => JSON.parse("hunter2"),
      unlisted: () => "hidden",
    },
  ),
);

test("values, codes and details cross", async () => {
  expect(await runtime.sendMessage({ api: "echo", args: ["a"] })).toEqual({ value: "a" });
  expect(await api.echo(undefined)).toBe("default");
  await expect(api.refuse()).rejects.toMatchObject({
    code: "some-code",
    message: "Refused",
    details: { limit: 3 },
  });
});

test.each([
  [{ api: "unlisted", args: [] }, "api-unknown-method"],
  [{ api: "constructor", args: [] }, "api-unknown-method"],
  [{ api: "echo", args: [["hunter2"]] }, "api-bad-arguments"],
  [{ api: "echo", args: ["a", "hunter2"] }, "api-bad-arguments"],
  [{ api: "echo", args: "hunter2" }, "api-bad-arguments"],
  [{ api: "crash", args: [] }, "api-internal"],
])("%j is answered with %s, quoting nothing", async (message, code) => {
  const reply = await runtime.sendMessage(message);
  expect(reply.error.code).toBe(code);
  expect(JSON.stringify(reply)).not.toContain("hunter2");
});

test.each([
  ["a content script", { id: "ours", url: "https://a.example/", origin: "https://a.example" }],
  ["another extension", { ...PAGE, id: "theirs" }],
  ["a longer id", { id: "ours", url: "chrome-extension://ours2/popup.html" }],
  ["a sandboxed frame", { ...PAGE, origin: "null" }],
  ["a sender with no address", { id: "ours" }],
])("%s gets no answer", async (_, sender) => {
  expect(await runtime.sendMessage({ api: "echo", args: [] }, sender)).toBeUndefined();
});

test.each([null, "text", { kind: "other" }])("%j is left to other listeners", async (message) => {
  expect(await runtime.sendMessage(message)).toBeUndefined();
});

test("a background that does not answer is a coded error", async () => {
  vi.spyOn(runtime, "sendMessage").mockRejectedValueOnce(new Error("Receiving end does not exist"));
  await expect(api.echo()).rejects.toMatchObject({ code: "api-unreachable" });
});

test("a page hears each burst of its topics once", () => {
  vi.useFakeTimers();
  const heard = [];
  const stop = subscribe(["state", "sync"], (topic) => heard.push(topic));
  for (const topic of ["state", "logins", "state", "sync"]) notifyPages(topic);
  vi.runAllTimers();
  stop();
  notifyPages("state");
  vi.runAllTimers();
  vi.useRealTimers();
  expect(heard).toEqual(["state", "sync"]);
});
