import { randomBytes } from "node:crypto";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";
import { visit } from "../../support/browser.ts";
import { freePorts } from "../../support/server-group.ts";
import { toolPath } from "../../support/tool-paths.ts";
import type { Application, Visit } from "../cell.ts";
import { PATIENCE_MS, press, until } from "../page.ts";
import { run, temporaryFolder } from "../servers.ts";

const ROOT = "/usr/share/dokuwiki";
const DATA = "attic cache index locks log media media_attic media_meta meta tmp".split(" ");
const TEXT = "Grüße & 100%";

/** Reads a page, edits and saves it by a form, and uploads a file by XHR. */
export const dokuwiki: Application = {
  needs: ["php", "setpriv", `${ROOT}/doku.php`],
  async start(cell) {
    const { port } = await freePorts(["port"]);
    const folder = temporaryFolder(cell);
    const settings = [`auto_prepend_file=${folder}/prepend.php`, `session.save_path=${folder}/data/tmp`];
    await run(cell, folder, {
      files: {
        ...Object.fromEntries(DATA.map((name) => [`data/${name}/`, ""])),
        "data/pages/start.txt": "Welcome.",
        "prepend.php": `<?php define('DOKU_CONF', '${folder}/conf/');`,
        "conf/local.php": `<?php
          $conf['savedir'] = '${folder}/data';
          $conf['useacl'] = $conf['updatecheck'] = $conf['dnslookups'] = 0;`,
      },
      command: [
        toolPath("php"),
        ...settings.flatMap((each) => ["-d", each]),
        "-S",
        `127.0.0.1:${port}`,
        "-t",
        ROOT,
      ],
      ready: /Development Server .* started/,
    });
    return {
      port,
      async use(tab) {
        await edit(tab, folder);
        await upload(tab, folder);
      },
    };
  },
};

async function edit({ page, origin, nextPage }: Visit, folder: string): Promise<void> {
  await visit(page, `${origin}/doku.php?id=start`, PATIENCE_MS);
  await whole(page, "div.page p");
  await nextPage();
  await press(page, "#dokuwiki__pagetools .edit a");
  await whole(page, "#tool__bar button");
  await page.type("#wiki__text", TEXT);
  await nextPage();
  await press(page, "#edbtn__save");
  await until(
    page,
    "the saved text",
    (text) => document.querySelector(".mode_show .page")?.innerText.includes(text),
    TEXT,
  );
  await whole(page, "div.page p");
  expect(readFileSync(join(folder, "data/pages/start.txt"), "utf8")).toContain(TEXT);
}

async function upload({ page, origin, nextPage }: Visit, folder: string): Promise<void> {
  const bytes = randomBytes(300_000);
  writeFileSync(join(folder, "report.zip"), bytes);
  await nextPage();
  await visit(page, `${origin}/doku.php?id=start&do=media&tab_files=upload`, PATIENCE_MS);
  await whole(page, ".qq-upload-button input");
  await (await page.$(".qq-upload-button input")).uploadFile(join(folder, "report.zip"));
  await press(page, "#mediamanager__upload_button");
  await until(page, "the upload to succeed", () => document.querySelector(".qq-upload-success") !== null);
  expect(readFileSync(join(folder, "data/media/report.zip")).equals(bytes), "the uploaded file").toBe(true);
}

/** Waits for a page that has `selector`, and its scripts, style and images. */
async function whole(page: Visit["page"], selector: string): Promise<void> {
  const loaded = (wanted) => document.readyState === "complete" && document.querySelector(wanted) !== null;
  await until(page, `a page with ${selector}`, loaded, selector);
  await until(page, "the scripts", () => document.documentElement.matches(".js") && "dw_page" in window);
  await until(page, "the style", () => getComputedStyle(document.body).marginTop === "0px");
  await until(page, "the images", () =>
    [...document.images].every((image) => image.naturalWidth > 0 || !image.checkVisibility()),
  );
}
