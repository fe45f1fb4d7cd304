import { fork } from "node:child_process";
import { once } from "node:events";
import { readdirSync } from "node:fs";
import { availableParallelism, cpus } from "node:os";
import { formatTable, isMet, type Row } from "../test/bench/measure.ts";
import { buildExtensions } from "./extensions.ts";

const FOLDER = new URL("../test/bench/", import.meta.url);
const SUFFIX = ".bench.ts";

const known = readdirSync(FOLDER)
  .filter((file) => file.endsWith(SUFFIX))
  .map((file) => file.slice(0, -SUFFIX.length));
const areas = process.argv.length > 2 ? process.argv.slice(2) : known;
const unknown = areas.find((area) => !known.includes(area));
if (unknown) {
  console.error(`There is no benchmark "${unknown}". Choose from: ${known.join(", ")}`);
  process.exit(2);
}

buildExtensions();
const rows: Row[] = [];
const failed: string[] = [];
for (const area of areas) {
  console.error(`Measuring ${area}`);
  const child = fork(new URL(area + SUFFIX, FOLDER), { execArgv: ["--import", "tsx", "--expose-gc"] });
  child.on("message", (row) => rows.push(row as Row));
  const [code] = await once(child, "close");
  if (code !== 0) failed.push(area);
}

console.log(`\nNode ${process.versions.node}, ${availableParallelism()} cores of ${cpus()[0]?.model}\n`);
console.log(formatTable(rows));
if (failed.length > 0) console.error(`\nDid not finish: ${failed.join(", ")}`);
process.exitCode = failed.length === 0 && rows.every(isMet) ? 0 : 1;
