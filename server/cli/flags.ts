import { type Command, InvalidArgumentError, Option } from "commander";
import { DEFAULTS } from "../sync/defaults.ts";

/** A parser for a flag that takes a whole number from `least` to `most`. */
export function wholeNumber(least: number, most: number): (text: string) => number {
  return (text) => {
    if (/^\d+$/.test(text) && Number(text) >= least && Number(text) <= most) return Number(text);
    throw new InvalidArgumentError(`Give a whole number from ${least} to ${most}.`);
  };
}

/** A parser that refuses an empty value, which usually comes from a shell variable that is not set. */
export function filled(text: string): string {
  if (text.trim() === "") throw new InvalidArgumentError("It is empty.");
  return text;
}

/** Adds the two flags that say which database a command works on. */
export function withDatabaseFlags(command: Command): Command {
  return command
    .addOption(
      new Option("--data <dir>", "folder of the SQLite database")
        .default(DEFAULTS.data)
        .argParser(filled)
        .env("POSTERN_DATA"),
    )
    .addOption(
      new Option("--database <url>", "postgres:// URL, to use PostgreSQL instead").env("POSTERN_DATABASE"),
    )
    .hook("preAction", () => {
      const onlyDataTyped =
        ["data", "database"].map((name) => command.getOptionValueSource(name)).join() === "cli,env";
      if (onlyDataTyped) command.setOptionValue("database", undefined);
    });
}
