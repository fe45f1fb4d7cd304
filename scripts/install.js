// Runs before anything is installed, so it is plain JavaScript and imports only Node.
import { spawnSync } from "node:child_process";
import { existsSync, lstatSync, readFileSync } from "node:fs";

const readJson = (path) => JSON.parse(readFileSync(path, "utf8"));
const { dependencies, devDependencies, engines } = readJson("package.json");

const oldest = engines.node.replace(">=", "");
if (process.versions.node.localeCompare(oldest, "en", { numeric: true }) < 0) {
  console.error(`Postern needs Node ${oldest} or later, and this is ${process.versions.node}.`);
  process.exit(1);
}

const stale = Object.entries({ ...dependencies, ...devDependencies }).some(([name, version]) => {
  const manifest = `node_modules/${name}/package.json`;
  return !existsSync(manifest) || readJson(manifest).version !== version;
});

if (stale) {
  if (lstatSync("node_modules", { throwIfNoEntry: false })?.isSymbolicLink()) {
    console.error("node_modules is out of date, and is a link. Run npm ci in the folder that it points to.");
    process.exit(1);
  }
  const command = "npm ci --include=dev --ignore-scripts --no-audit --no-fund";
  console.error(`Installing npm packages: ${command}`);
  process.exitCode = spawnSync(command, { shell: true, stdio: ["ignore", 2, 2] }).status ?? 1;
}
