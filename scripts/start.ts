import { parseArgs } from "node:util";
import { BROWSER_NAMES, findBrowser } from "../server/demo/browser-paths.ts";
import { installDebianPackages } from "./debian.ts";
import { buildExtensions } from "./extensions.ts";

const PACKAGES = { chromium: "chromium", firefox: "firefox-esr" };

const { browser } = parseArgs({ options: { browser: { type: "string" } }, strict: false }).values;
const wanted = BROWSER_NAMES.filter((name) => name === (browser ?? name));
if (wanted[0] && !wanted.some((name) => findBrowser(name))) {
  installDebianPackages([{ name: PACKAGES[wanted[0]], neededFor: "the demo" }]);
}

console.error("Building the extension");
buildExtensions();

process.argv.splice(2, 0, "demo");
await import("../server/cli/main.ts");
