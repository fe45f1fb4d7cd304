import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";
import { visit } from "../../support/browser.ts";
import { freePorts } from "../../support/server-group.ts";
import type { Application, Visit } from "../cell.ts";
import { PATIENCE_MS, press, until } from "../page.ts";
import { run, temporaryFolder } from "../servers.ts";

const PROGRAM = "/usr/bin/jupyter-notebook";
const NOTEBOOK = {
  nbformat: 4,
  nbformat_minor: 4,
  metadata: { kernelspec: { name: "python3", display_name: "Python 3" } },
  cells: [{ cell_type: "code", source: "", metadata: {}, outputs: [], execution_count: null }],
};

/** Opens a notebook, runs a cell over the kernel's WebSocket, and saves the result. */
export const jupyter: Application = {
  needs: [PROGRAM, "setpriv", "/usr/lib/python3/dist-packages/ipykernel"],
  async start(cell) {
    const { port } = await freePorts(["port"]);
    const folder = temporaryFolder(cell);
    // The front does the login. With no token, Jupyter checks Origin and its XSRF cookie.
    const NotebookApp = {
      ip: "127.0.0.1",
      port,
      port_retries: 0,
      token: "",
      open_browser: false,
      local_hostnames: [cell.host],
      notebook_dir: join(folder, "notebooks"),
    };
    await run(cell, folder, {
      files: {
        ".jupyter/jupyter_notebook_config.json": JSON.stringify({ NotebookApp }),
        "notebooks/sums.ipynb": JSON.stringify(NOTEBOOK),
      },
      env: { HOME: folder, PATH: "/usr/bin:/bin" },
      command: [PROGRAM],
      ready: /is running at/,
    });
    return { port, use: (tab) => runCell(tab, join(folder, "notebooks/sums.ipynb")) };
  },
};

async function runCell({ page, origin }: Visit, file: string): Promise<void> {
  await visit(page, `${origin}/notebooks/sums.ipynb`, PATIENCE_MS);
  await until(page, "the notebook", () => document.querySelector(".code_cell .CodeMirror") !== null);
  await until(page, "the kernel", () => Jupyter.notebook.kernel.info_reply.status === "ok");
  await until(page, "the icon font", () =>
    [...document.fonts].some(({ family, status }) => family.includes("FontAwesome") && status === "loaded"),
  );
  await press(page, ".code_cell .CodeMirror");
  await page.keyboard.type("6*7");
  await press(page, "#run_int button");
  await until(page, "the result", () => document.querySelector(".output_result")?.innerText.trim() === "42");
  await press(page, "#save-notbook button");
  await until(page, "the checkpoint", () => Jupyter.notebook.checkpoints.length > 0);
  expect(JSON.parse(readFileSync(file, "utf8")).cells[0]).toMatchObject({
    execution_count: 1,
    outputs: [{ data: { "text/plain": ["42"] } }],
  });
}
