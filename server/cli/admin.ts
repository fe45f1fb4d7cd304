import { Command, InvalidArgumentError } from "commander";
import type { BackupContents } from "../sync/backup/format.ts";
import type { DatabaseLocation } from "../sync/database/open.ts";
import type { Database } from "../sync/database/tables.ts";
import { ServerError } from "../sync/errors.ts";
import type { AccountSummary } from "../sync/store/accounts.ts";
import { createInvite, deleteInvite } from "../sync/store/invites.ts";
import { isStorableName, NAME_RULE } from "../sync/store/names.ts";
import { wholeNumber, withDatabaseFlags } from "./flags.ts";

const DAY_MS = 86_400_000;

async function withDatabase<Result>(
  location: DatabaseLocation,
  work: (database: Database) => Promise<Result>,
  create = false,
): Promise<Result> {
  const { openDatabase } = await import("../sync/database/open.ts");
  const database = await openDatabase(location, { create });
  try {
    return await work(database);
  } finally {
    await database.sql.destroy();
  }
}

function accountName(text: string): string {
  if (isStorableName(text)) return text;
  throw new InvalidArgumentError(`An account name has ${NAME_RULE}.`);
}

function describe({ accounts, credentials }: BackupContents): string {
  const counted = (count: number, noun: string) => `${count} ${noun}${count === 1 ? "" : "s"}`;
  return `${counted(accounts, "account")} and ${counted(credentials, "credential")}`;
}

function tabulate(accounts: AccountSummary[]): string {
  if (accounts.length === 0) return "There are no accounts.";
  const line = (created: string, uploaded: string, bytes: string | number, name: string) =>
    `${created.padEnd(22)}${uploaded.padEnd(20)}${String(bytes).padStart(11)}  ${name}`;
  const second = (time: string | null) => time?.replace(/\.\d+/, "") ?? "never";
  const lines = accounts.map((each) =>
    line(second(each.createdAt), second(each.lastUploadAt), each.bytes, each.name),
  );
  return [line("CREATED", "LAST UPLOAD", "BYTES", "NAME"), ...lines].join("\n");
}

const invite = withDatabaseFlags(new Command("invite"))
  .description("print a code that lets one person create a sync account")
  .argument("[name]", "the only account name that the code may create", accountName)
  .option("--days <number>", "how long the code works", wholeNumber(1, 365), 7)
  .action(async (name: string | undefined, flags: DatabaseLocation & { days: number }) => {
    const expiresAt = Date.now() + flags.days * DAY_MS;
    console.log(await withDatabase(flags, (database) => createInvite(database, expiresAt, name)));
    console.error(
      `This code works once${name ? `, for "${name}"` : ""}, until ${new Date(expiresAt).toISOString()}.`,
    );
  });

const revoke = withDatabaseFlags(new Command("revoke"))
  .description("end an invite code that has not been used")
  .argument("<code>")
  .action(async (code: string, flags: DatabaseLocation) => {
    if (!(await withDatabase(flags, (database) => deleteInvite(database.sql, code)))) {
      throw new ServerError("server-not-found", "There is no such invite code. It may be used or expired.");
    }
    console.log("The code no longer works.");
  });

const list = withDatabaseFlags(new Command("list"))
  .description("list the sync accounts")
  .option("--json", "print JSON")
  .action(async (flags: DatabaseLocation & { json?: true }) => {
    const { listAccounts } = await import("../sync/store/accounts.ts");
    const accounts = await withDatabase(flags, listAccounts);
    console.log(flags.json ? JSON.stringify(accounts, null, 2) : tabulate(accounts));
  });

const remove = withDatabaseFlags(new Command("remove"))
  .description("remove a sync account and its stored vault; its devices keep their own copies")
  .argument("<name>", "the account's name", accountName)
  .action(async (name: string, flags: DatabaseLocation) => {
    const { removeAccount } = await import("../sync/store/accounts.ts");
    if (!(await withDatabase(flags, (database) => removeAccount(database, name)))) {
      throw new ServerError(
        "server-not-found",
        `There is no account named "${name}". See "postern accounts".`,
      );
    }
    console.log(`Removed "${name}".`);
  });

const accounts = new Command("accounts")
  .description("list or remove sync accounts")
  .addCommand(list, { isDefault: true })
  .addCommand(remove);

const backup = withDatabaseFlags(new Command("backup"))
  .description("copy the sync database to a new file, even while the server runs")
  .argument("<file>")
  .action(async (file: string, flags: DatabaseLocation) => {
    const { writeBackup } = await import("../sync/backup/write.ts");
    console.log(
      `Wrote ${describe(await withDatabase(flags, (database) => writeBackup(database, file)))} to ${file}.`,
    );
  });

const restore = withDatabaseFlags(new Command("restore"))
  .description("load a backup into a new folder or an empty database")
  .argument("<file>")
  .action(async (file: string, flags: DatabaseLocation) => {
    const { restoreBackup } = await import("../sync/backup/restore.ts");
    console.log(
      `Restored ${describe(await withDatabase(flags, (database) => restoreBackup(database, file), true))}.`,
    );
  });

/** The commands that administer a sync server's database. */
export const adminCommands = [invite, revoke, accounts, backup, restore];
