import { splitUsername } from "../../lib/ntlm/text.ts";

/** As a person types it into Postern. The servers report `username` back in this spelling. */
export interface TestAccount {
  username: string;
  password: string;
}

/** Those that gss-ntlmssp knows. It refuses a user name that is not ASCII. */
export const GSS_ACCOUNTS = {
  alice: { username: "CORP\\alice", password: "Alice-Pass-1" },
  bob: { username: "CORP\\bob", password: "Bob-Pass-2" },
  carol: { username: "CORP\\carol", password: "pässwörd-€-密码-🔑" },
  dave: { username: "dave@corp.test", password: "Dave-Pass-5" },
  li: { username: "PARTNER\\li", password: "Li-Pass-7" },
} satisfies Record<string, TestAccount>;

/** The one account of Samba's helper, which has no user database. */
export const SAMBA_ACCOUNT: TestAccount = { username: "CORP\\erin", password: "Erin-Pass-6" };

/** The text of gss-ntlmssp's NTLM_USER_FILE. */
export const GSS_USER_FILE = Object.values(GSS_ACCOUNTS)
  .map(({ username, password }) => {
    const { domain, user } = splitUsername(username);
    return `${domain}:${user}:${password}\n`;
  })
  .join("");

/**
 * What gss-ntlmssp reads from its environment. Version 1.2.0 lets a wrong NTLMv1 password in once LM responses
 * are allowed, which a level below 2 or any domain name but WORKSTATION brings about.
 */
export function gssEnvironment(userFile: string, ntlmV1 = false): Record<string, string> {
  return {
    NTLM_USER_FILE: userFile,
    LM_COMPAT_LEVEL: ntlmV1 ? "2" : "5",
    NETBIOS_COMPUTER_NAME: "INTRANET",
    NETBIOS_DOMAIN_NAME: "WORKSTATION",
    _NO_WINBINDD: "1",
  };
}
