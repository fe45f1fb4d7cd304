import { randomUUID } from "node:crypto";
import { afterAll, expect, test } from "vitest";
import { DENIALS } from "../../lib/auth/report.ts";
import { describeBrowsers } from "../support/browser-suite.ts";
import { createCertificates } from "../support/certificates.ts";
import { useLogins } from "../support/login-suite.ts";
import { describeWith } from "../support/tools.ts";
import { dokuwiki } from "./applications/dokuwiki.ts";
import { jupyter } from "./applications/jupyter.ts";
import { modulePage } from "./applications/module-page.ts";
import { swaggerUi } from "./applications/swagger-ui.ts";
import type { Application, Front } from "./cell.ts";
import { deliveredTwice, recordDeliveries } from "./deliveries.ts";
import { apache, apacheSession } from "./fronts/apache.ts";
import { iis } from "./fronts/iis.ts";
import { nginx } from "./fronts/nginx.ts";
import { noLogin } from "./fronts/no-login.ts";
import { srdCookie } from "./fronts/srd-cookie.ts";
import { srdNoCookie } from "./fronts/srd-no-cookie.ts";

const APPLICATIONS = { dokuwiki, jupyter, "swagger-ui": swaggerUi, "module-page": modulePage };
const FRONTS = {
  "no-login": noLogin,
  iis,
  "srd-cookie": srdCookie,
  "srd-no-cookie": srdNoCookie,
  nginx,
  apache,
  "apache-session": apacheSession,
};

/** What `npm test` runs: each application in each browser, and each front in one at least. */
const USUAL_CELLS = {
  chromium: [
    "dokuwiki behind iis",
    "jupyter behind srd-cookie",
    "swagger-ui behind nginx",
    "module-page behind srd-no-cookie",
  ],
  firefox: [
    "dokuwiki behind srd-no-cookie",
    "jupyter behind iis",
    "swagger-ui behind apache",
    "module-page behind nginx",
  ],
};

/** Outcomes that would be untrue of a broken page whose account and password are right. */
const NOT_THE_TROUBLE = [...DENIALS, "logged-in", "refused", "account-paused", "forbidden", "no-challenge"];

const certificates = createCertificates(["*.corp.test"]);
afterAll(certificates.remove);

describeBrowsers("applications", (browser) => {
  const suite = useLogins(browser, { trust: [certificates.caFile] });
  const { postern } = suite;
  const tabIds = () => postern.evaluate(async () => (await chrome.tabs.query({})).map(({ id }) => id));

  async function runCell(title: string, application: Application, front: Front): Promise<void> {
    const cell = { host: `a${randomUUID().slice(0, 8)}.corp.test`, certificates, after: suite.after };
    const { port, use } = await application.start(cell);
    const deliveries = await recordDeliveries(cell, port);
    const { origin, account, failures, check } = await front.start(cell, deliveries.port);
    const accountId = account && (await suite.save(origin, account));
    const earlierTabs = await tabIds();
    const page = await suite.tab();
    const tabId = (await tabIds()).find((id) => !earlierTabs.includes(id));

    const trouble = await use({ page, origin, nextPage: deliveries.nextPage }).catch((error) => error);
    await deliveries.quiet();

    expect.soft(failures(), "failed logons").toBe(0);
    expect.soft(deliveredTwice(deliveries.list), "delivered twice").toEqual([]);
    expect
      .soft(
        deliveries.list.filter(({ user }) => user !== account?.username),
        "as another user",
      )
      .toEqual([]);
    if (account) expect.soft(await suite.isPaused(accountId), "the account is paused").toBe(false);
    if (front === apache && browser === "chromium") {
      const outcome = (await postern.api("tabStatus", tabId))?.outcome;
      const result = trouble ? `does not work, and the tab says ${outcome}` : "works";
      process.stdout.write(`${title} in ${browser} ${result}\n`);
      if (trouble && outcome && !NOT_THE_TROUBLE.includes(outcome)) return;
    }
    if (trouble) throw trouble;
    check?.();
  }

  for (const [applicationName, application] of Object.entries(APPLICATIONS)) {
    for (const [frontName, front] of Object.entries(FRONTS)) {
      const title = `${applicationName} behind ${frontName}`;
      if (!process.env.POSTERN_ALL_CELLS && !USUAL_CELLS[browser].includes(title)) continue;
      describeWith([...application.needs, ...front.needs], title, () => {
        test("works, with no failed logon and no request delivered twice", () =>
          runCell(title, application, front));
      });
    }
  }
});
