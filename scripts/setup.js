// Installs the npm packages if they are missing or out of date, then lets Node load TypeScript.
// It runs first in a new clone, so it is plain JavaScript and imports only Node.
import { spawnSync } from "node:child_process";
import { existsSync, lstatSync, readFileSync } from "node:fs";

const parent = process.ppid;
const root = new URL("../", import.meta.url);
const readJson = (path) => JSON.parse(readFileSync(new URL(path, root), "utf8"));
const { dependencies, devDependencies, engines } = readJson("package.json");

function stop(message) {
  console.error(message);
  process.exit(1);
}

const oldest = engines.node.replace(">=", "");
if (process.versions.node.localeCompare(oldest, "en", { numeric: true }) < 0) {
  stop(`Postern needs Node ${oldest} or later, and this is ${process.versions.node}.`);
}

const stale = Object.entries({ ...dependencies, ...devDependencies }).some(([name, version]) => {
  const manifest = `node_modules/${name}/package.json`;
  return !existsSync(new URL(manifest, root)) || readJson(manifest).version !== version;
});

if (stale) {
  if (lstatSync(new URL("node_modules", root), { throwIfNoEntry: false })?.isSymbolicLink()) {
    stop("node_modules is out of date, and is a link. Run npm ci in the folder that it points to.");
  }
  const command =
    "npm ci --include=dev --ignore-scripts --prefer-offline --no-audit --no-fund --loglevel=error";
  console.error(`Installing npm packages: ${command}`);
  const install = () => spawnSync(command, { cwd: root, shell: true, stdio: ["ignore", 2, 2] }).status === 0;
  // npm does not retry a download that breaks off halfway.
  if (!(install() || install() || install())) stop("The npm packages could not be installed.");
}

// npm passes SIGTERM to its shell, which dies and would leave a server or the demo running.
const watch = setInterval(() => {
  if (process.ppid === parent || !process.env.npm_lifecycle_event) return;
  clearInterval(watch);
  process.kill(process.pid, "SIGTERM");
}, 200).unref();

await import("tsx");
