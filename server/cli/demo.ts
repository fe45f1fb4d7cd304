import { Command, Option } from "commander";
import { BROWSER_NAMES } from "../demo/browser-paths.ts";
import type { DemoOptions } from "../demo/demo.ts";

/** `postern demo`. */
export const demoCommand = new Command("demo")
  .description("open a browser with Postern on a small intranet, in a throwaway profile")
  .option("--check", "run headless: log in by SRD and by NTLM, and exit with 0 or 1")
  .addOption(new Option("--browser <name>", "by default the first that is found").choices(BROWSER_NAMES))
  .action(async (options: DemoOptions) => {
    const { runDemo } = await import("../demo/demo.ts");
    process.exitCode = await runDemo(options);
  });
