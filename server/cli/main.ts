#!/usr/bin/env node
import { Command } from "commander";
import manifest from "../../package.json" with { type: "json" };
import { reasonOf } from "../sync/errors.ts";
import { adminCommands } from "./admin.ts";
import { decodeCommand } from "./decode.ts";
import { demoCommand } from "./demo.ts";
import { serveCommand } from "./serve.ts";

const program = new Command("postern")
  .description("Logs you in to your intranet by SRD and NTLM from an encrypted, synced vault")
  .version(manifest.version);
for (const command of [demoCommand, serveCommand, ...adminCommands, decodeCommand])
  program.addCommand(command);

try {
  await program.parseAsync();
} catch (error) {
  console.error(`error: ${reasonOf(error)}`);
  process.exitCode = 1;
}
