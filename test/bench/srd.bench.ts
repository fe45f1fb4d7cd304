import { fileURLToPath } from "node:url";
import { build } from "esbuild";
import { BROWSERS, launchBare } from "../support/browser.ts";
import { compare } from "./measure.ts";
import { client, fullExponents } from "./srd-work.ts";

/** Small sizes are repeated within a sample, since browsers round their clocks. */
const SIZES = [
  { keyBits: 2048, timesFaster: 3, count: 5 },
  { keyBits: 4096, timesFaster: 5, count: 1 },
  { keyBits: 8192, timesFaster: 5, count: 1 },
] as const;

const work = { client, fullExponents };

type Runner = (side: keyof typeof work, keyBits: 2048 | 4096 | 8192, count: number) => unknown;

async function measure(engine: string, run: Runner): Promise<void> {
  for (const { keyBits, timesFaster, count } of SIZES) {
    await compare({
      name: `SRD client computation, ${keyBits} bits, ${engine}`,
      run: async () => ({ sample: await run("client", keyBits, count) }),
      baselineName: "two full-length exponentiations",
      baseline: async () => ({ sample: await run("fullExponents", keyBits, count) }),
      target: { atMost: 1 / timesFaster },
      rounds: 7,
      warmUp: 1,
    });
  }
}

await measure("Node", (side, keyBits, count) => work[side](keyBits, count));

const entryPoints = [fileURLToPath(new URL("srd-work.ts", import.meta.url))];
const { outputFiles } = await build({
  entryPoints,
  bundle: true,
  write: false,
  globalName: "globalThis.work",
});
for (const name of BROWSERS) {
  const { browser, close } = await launchBare(name);
  try {
    const page = await browser.newPage();
    await page.evaluate(`${outputFiles[0].text}; null`);
    const engine = name === "firefox" ? "Firefox" : "Chromium";
    await measure(engine, (side, keyBits, count) => page.evaluate(`work.${side}(${keyBits}, ${count})`));
  } finally {
    await close();
  }
}
