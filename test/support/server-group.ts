import { type ChildProcess, spawn } from "node:child_process";
import { once } from "node:events";
import { closeSync, openSync, readFileSync } from "node:fs";
import { setTimeout as delay } from "node:timers/promises";
import { freePort } from "./postgres.ts";
import { toolPath } from "./tool-paths.ts";

const START_TIMEOUT_MS = 50_000;

export type ServerGroup = ReturnType<typeof serverGroup>;

export interface Server {
  command: string[];
  /** The file that takes its output. */
  log: string;
  /** What it logs once it is ready, or a check to repeat. */
  ready: RegExp | (() => Promise<boolean>);
  /** Otherwise root runs it as nobody. */
  privileged?: boolean;
}

/**
 * Servers that end together: at `stop`, or with this process even if that is killed outright. `wrapper` goes
 * before each command and must `exec` it.
 */
export function serverGroup(env: Record<string, string>, wrapper: string[] = []) {
  const children: ChildProcess[] = [];
  return {
    async start({ command, log, ready, privileged }: Server): Promise<void> {
      const [program = "", ...args] = [...wrapper, ...endingWithUs(command, privileged)];
      const output = openSync(log, "a");
      const child = spawn(program, args, {
        cwd: "/",
        env: { PATH: process.env.PATH, ...env },
        stdio: ["ignore", output, output],
      });
      closeSync(output);
      children.push(child);
      for (const deadline = Date.now() + START_TIMEOUT_MS; ; await delay(25)) {
        const text = readFileSync(log, "utf8");
        if (ready instanceof RegExp ? ready.test(text) : await ready()) return;
        if (!isRunning(child) || Date.now() > deadline)
          throw new Error(`${command[0]} did not start:\n${text}`);
      }
    },
    async stop(): Promise<void> {
      await Promise.all(children.filter(isRunning).map((child) => child.kill() && once(child, "exit")));
    },
  };
}

/** `command`, made to end when this process does. */
export function endingWithUs(command: string[], privileged = false): string[] {
  const asNobody = !privileged && process.getuid?.() === 0;
  const user = asNobody ? ["--reuid", "nobody", "--regid", "nogroup", "--clear-groups"] : [];
  return [toolPath("setpriv"), "--pdeathsig", "TERM", ...user, ...command];
}

/** A different free loopback port for each of `names`. */
export async function freePorts<Name extends string>(names: readonly Name[]): Promise<Record<Name, number>> {
  const found = new Set<number>();
  while (found.size < names.length) found.add(await freePort());
  return Object.fromEntries([...found].map((port, index) => [names[index], port]));
}

function isRunning(child: ChildProcess): boolean {
  return child.exitCode === null && child.signalCode === null;
}
