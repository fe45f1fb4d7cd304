import { readFile } from "node:fs/promises";

/** The fields that we read of Samba's `Authentication` record. */
interface Logon {
  /** The same in the three records of one NTLM logon. */
  logonId: string;
  status: string;
  clientAccount: string | null;
}

/** Counts logons in the controller's audit log, which it writes before it answers. Nothing resets them. */
export function auditLog(path: string) {
  async function statusesOf(name: string): Promise<string[]> {
    const lines = (await readFile(path, "utf8")).split("\n").slice(0, -1);
    const records = lines
      .filter((line) => line.includes('"type": "Authentication"'))
      .map((line): Logon => JSON.parse(line.slice(line.indexOf("{"))).Authentication)
      .filter(({ clientAccount }) => bareName(clientAccount ?? "") === bareName(name));
    return [...new Map(records.map(({ logonId, status }) => [logonId, status])).values()];
  }

  return {
    /** The user's accepted logons: NTLM responses, and Kerberos requests for a TGT. */
    logons: async (name: string) => (await statusesOf(name)).filter(isAccepted).length,
    /** The user's refused logons, whatever the reason: those of a locked or disabled user too. */
    failures: async (name: string) => (await statusesOf(name)).filter((status) => !isAccepted(status)).length,
  };
}

function isAccepted(status: string): boolean {
  return status === "NT_STATUS_OK";
}

function bareName(name: string): string {
  return name
    .replace(/\\?@.*/, "")
    .replace(/.*\\/, "")
    .toLowerCase();
}
