import { describe, expect, onTestFinished, test } from "vitest";
import { startIntranet } from "../../../server/demo/intranet.ts";
import { logIn, oneConnection, send } from "../middleware/sites.ts";

async function start() {
  const intranet = await startIntranet();
  onTestFinished(intranet.close);
  const open = (scheme, options = {}) =>
    logIn(scheme, intranet[`${scheme}Url`], {
      ...intranet.account,
      request: { agent: oneConnection() },
      ...options,
    });
  return { ...intranet, open };
}

describe.each(["srd", "ntlm"])("the demo's %s site", (scheme) => {
  test("names the user, and protects each page and subresource", async () => {
    const intranet = await start();
    const { text, cookie } = await intranet.open(scheme);
    expect(text).toContain('<span id="user">CORP\\demo</span>');
    for (const path of ["account", "style.css", "app.js", "logo.svg", "whoami"]) {
      const url = intranet[`${scheme}Url`] + path;
      expect([(await send(url)).status, (await send(url, { headers: { cookie } })).status]).toEqual([
        401, 200,
      ]);
    }
  });

  test("refuses a wrong password or user, and lists the name as text", async () => {
    const { open } = await start();
    expect((await open(scheme, { password: "wrong" })).status).toBeGreaterThan(400);
    expect((await open(scheme, { username: "<b>" })).status).toBeGreaterThan(400);
    expect((await open(scheme)).text).toContain('<td>&#60;b&#62;<td class="failure">');
  });

  test("ends a session", async () => {
    const intranet = await start();
    const [url, headers] = [intranet[`${scheme}Url`], { cookie: (await intranet.open(scheme)).cookie }];
    expect((await send(`${url}logout`, { method: "POST", headers })).status).toBe(303);
    expect((await send(url, { headers })).status).toBe(401);
  });
});

test("a password that is changed on the SRD site holds on both", async () => {
  const { open, account } = await start();
  const old = account.password;
  expect((await open("srd", { srd: { newPassword: "1234567" } })).status).toBe(422);
  expect((await open("srd", { srd: { newPassword: "12345678" } })).status).toBe(200);
  expect(account.password).toBe("12345678");
  expect([(await open("srd")).status, (await open("ntlm")).status]).toEqual([200, 200]);
  expect((await open("srd", { password: old })).status).toBe(403);
});
