import { readFileSync } from "node:fs";
import { afterAll, beforeAll, expect, onTestFinished, test } from "vitest";
import { installHandOver } from "../../bench/baseline-extensions.ts";
import { launchBare } from "../../support/browser.ts";
import { describeBrowsers } from "../../support/browser-suite.ts";
import { createCertificates } from "../../support/certificates.ts";
import { useLogins } from "../../support/login-suite.ts";
import { createPlayer, DIALOG, HAND_OVER, launchOptions, startCell, TYPIST } from "./cell.ts";
import { ROWS } from "./rows.ts";
import { PASSWORD } from "./schemes.ts";

const certificates = createCertificates(["*.corp.test", "*.other.test", "*.dialog.test"]);
afterAll(certificates.remove);

async function cellFor(row) {
  const cell = await startCell(row, certificates);
  onTestFinished(cell.close);
  return cell;
}

const story = ({ log }) => `The servers saw:\n${log.lines.slice(0, 40).join("\n")}\n`;

test("a row that the baseline loses everywhere is one that Postern must win", () => {
  const idle = ROWS.filter(({ baseline, posternWins }) => baseline.length === 0 && !posternWins);
  expect(idle.map(({ name }) => name)).toEqual([]);
});

test("docs/security.md lists every deliberate refusal", () => {
  const text = readFileSync(new URL("../../../docs/security.md", import.meta.url), "utf8");
  const section = text.split(/^#+ /m).find((part) => part.startsWith("Deliberate refusals\n")) ?? "";
  expect(ROWS.flatMap(({ refusal }) => refusal ?? []).filter((line) => !section.includes(line))).toEqual([]);
});

describeBrowsers("the baseline", (name) => {
  let bare: Awaited<ReturnType<typeof launchBare>>;
  beforeAll(async () => {
    bare = await launchBare(name, launchOptions(name, certificates));
    await installHandOver(name, bare.browser, HAND_OVER);
  });
  afterAll(() => bare?.close());
  const play = createPlayer(() => bare.browser.newPage());

  for (const row of ROWS) {
    const wins = row.baseline.includes(name);
    test(`${wins ? "wins" : "loses"}: ${row.name}`, async () => {
      const cell = await cellFor(row);
      const loaded = await play(row, cell, { lossExpected: !wins });
      expect(cell.log.lines, "The browser reached the servers").not.toEqual([]);
      expect(loaded && cell.log.logons.includes(cell.user), story(cell)).toBe(wins);
      // Postern is held to no failed logon, so the row must be possible without one.
      if (wins) expect(cell.log.failures, story(cell)).toBe(0);
    });
  }
});

describeBrowsers("Postern", (name) => {
  const suite = useLogins(name, launchOptions(name, certificates));
  const { postern } = suite;
  beforeAll(() => installHandOver(name, postern.browser, DIALOG));
  const play = createPlayer(() => postern.newTab());

  async function saveAccounts(row, cell) {
    const save = (site, username, fields) => suite.save(site, { username, password: PASSWORD, ...fields });
    const site = row.saved?.(cell) ?? cell.origin;
    const ids = [await save(site, cell.user, { allowBasicOverHttp: !row.refusal })];
    if (row.allowed) await postern.api("allowInitiator", ids[0], row.allowed(cell));
    if (cell.proxy) {
      const fields = { kind: "proxy", allowBasicOverHttp: !row.proxy.tls };
      ids.push(await save(cell.proxy.origin, cell.proxy.user, fields));
    }
    return ids;
  }

  for (const row of ROWS) {
    const mustWin = row.baseline.includes(name) || Boolean(row.posternWins);
    const verb = mustWin ? (row.refusal ? "leaves to the dialog" : "wins") : "does no harm";
    test(`${verb}: ${row.name}`, async () => {
      const cell = await cellFor(row);
      const ids = await saveAccounts(row, cell);
      if (row.locked) await postern.api("lock");
      const asked = new Set();
      const allow = async () => {
        const [question] = await postern.api("questions");
        if (!question || asked.has(question.id)) return;
        asked.add(question.id);
        await postern.api("answer", question.id, { kind: "allow" });
      };
      const loaded = await play(row, cell, { lossExpected: !mustWin, meanwhile: row.asks && allow });

      const { logons, failures, delivered } = cell.log;
      const users = row.refusal ? [TYPIST] : [cell.user, row.dialog && TYPIST];
      const pauses = row.locked ? {} : await postern.api("pauses");
      const outcome = {
        won: loaded && users.includes(logons.at(-1)),
        byAccount: loaded && logons.at(-1) === cell.user,
        failures,
        paused: ids.some((id) => id in pauses),
        deliveredTwice: delivered.filter((line, index) => delivered.indexOf(line) < index),
        questions: asked.size,
      };
      expect(outcome, `${JSON.stringify(outcome)}\n${story(cell)}`).toMatchObject({
        ...(mustWin && { won: true, questions: row.asks ? 1 : 0 }),
        ...(row.refusal && { byAccount: false }),
        failures: 0,
        paused: false,
        deliveredTwice: [],
      });
    });
  }
});
