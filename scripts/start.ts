import { parseArgs } from "node:util";
import { findBrowser } from "../server/demo/browser-paths.ts";
import { installDebianPackages } from "./debian.ts";
import { buildExtensions } from "./extensions.ts";

const { browser } = parseArgs({ options: { browser: { type: "string" } }, strict: false }).values;
const found =
  browser === "firefox"
    ? findBrowser("firefox")
    : (findBrowser("chromium") ?? (!browser && findBrowser("firefox")));
if (!found)
  installDebianPackages([
    { name: browser === "firefox" ? "firefox-esr" : "chromium", neededFor: "the demo" },
  ]);

console.error("Building the extension");
buildExtensions();

process.argv.splice(2, 0, "demo");
await import("../server/cli/main.ts");
