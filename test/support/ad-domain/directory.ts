import { fileURLToPath } from "node:url";
import { PYTHON } from "../gssapi-peer.ts";
import { startLinePeer } from "../line-peer.ts";
import { HOSTS } from "./names.ts";

export type Directory = ReturnType<typeof openDirectory>;

/** Opens the database of the controller with the smb.conf `config`. A user's name is bare: `alice`. */
export function openDirectory(config: string) {
  const script = fileURLToPath(new URL("directory.py", import.meta.url));
  const peer = startLinePeer(PYTHON, [script, config], { LC_ALL: "C.UTF-8" });
  async function call<Result = void>(...request: string[]): Promise<Result> {
    const { result, error } = JSON.parse(await peer.ask(JSON.stringify(request)));
    if (error) throw new Error(error);
    return result;
  }

  return {
    /** Sets the password policy, and makes the web servers' account and their `keytab`. */
    setUp: (keytab: string) => call("setUp", keytab, ...HOSTS),
    close: peer.stop,
    accounts: {
      /** A password needs 7 characters, of any kind. */
      addUser: (name: string, password: string) => call("addUser", name, password),
      /** An administrator's reset. From then on the old password is as wrong as any other. */
      setPassword: (name: string, password: string) => call("setPassword", name, password),
      /** Also sets `badPwdCount` to 0. */
      unlock: (name: string) => call("unlock", name),
      disable: (name: string) => call("disable", name),
      enable: (name: string) => call("enable", name),
      /** Expires the account, not its password. */
      expire: (name: string) => call("expire", name),
      mustChangePassword: (name: string) => call("setAttribute", name, "pwdLastSet", "0"),
      setAttribute: (name: string, attribute: string, value: string) =>
        call("setAttribute", name, attribute, value),
      /**
       * Wrong passwords since the last logon. It stops at 3, which locks the user for an hour. Samba leaves out
       * those sent by NTLM under a name like `alice@corp.test`, so prefer `failures`.
       */
      badPwdCount: (name: string) => call<number>("badPwdCount", name),
      isLocked: (name: string) => call<boolean>("isLocked", name),
      /** Registers `HTTP/host`, without which the KDC gives no ticket for `host`. NTLM needs none. */
      addHost: (host: string) => call("addHost", host),
    },
  };
}
