import { createHash, X509Certificate } from "node:crypto";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { startLinePeer } from "./line-peer.ts";
import { GSS_USER_FILE, gssEnvironment } from "./ntlm-servers-accounts.ts";

/** Debian's own, which sees Debian's modules. */
export const PYTHON = "/usr/bin/python3";

/** For `describeWith`. */
export const GSSAPI_NEEDS = [
  PYTHON,
  "/usr/lib/python3/dist-packages/gssapi/__init__.py",
  "/etc/gss/mech.d/mech.ntlmssp.conf",
  "openssl",
];

/** With a user name the context is a client's, and without one a server's. */
export interface GssOptions {
  username?: string;
  password?: string;
  spnego?: boolean;
  flags?: ("integrity" | "confidentiality" | "anonymity" | "datagram")[];
  /** In PEM, signed with SHA-256: binds the context to a TLS channel. */
  certificate?: string;
}

export type GssContext = ReturnType<ReturnType<typeof startGssapiPeer>["context"]>;

/** Starts gss-ntlmssp under python3-gssapi. A call that the library refuses rejects with its message. */
export function startGssapiPeer(env: Record<string, string> = {}) {
  const folder = mkdtempSync(join(tmpdir(), "postern-gssapi-"));
  const users = join(folder, "users");
  writeFileSync(users, GSS_USER_FILE);
  const script = fileURLToPath(new URL("gssapi-peer.py", import.meta.url));
  const peer = startLinePeer(PYTHON, [script], {
    ...gssEnvironment(users),
    KRB5_CONFIG: "/dev/null",
    ...env,
  });
  let count = 0;

  return {
    context({ certificate, ...rest }: GssOptions = {}) {
      const head = { id: count++, options: { ...rest, binding: certificate && endPointOf(certificate) } };
      const caller = (call: string) => async (data?: Uint8Array, signature?: Uint8Array) => {
        const request = { ...head, call, data: base64(data), signature: base64(signature) };
        const reply = JSON.parse(await peer.ask(JSON.stringify(request)));
        if (reply.error) throw new Error(reply.error);
        return Buffer.from(reply.data, "base64");
      };
      return {
        step: caller("step"),
        wrap: caller("wrap"),
        unwrap: caller("unwrap"),
        getMic: caller("getMic"),
        verifyMic: caller("verifyMic"),
        /** Connectionless only: the number of the next message, in the machine's byte order. */
        setSequence: (sequence: number) =>
          caller("setSequence")(new Uint8Array(Uint32Array.of(sequence).buffer)),
        /** Once the login is complete. */
        user: async () => String(await caller("user")()),
      };
    },
    async stop() {
      await peer.stop();
      rmSync(folder, { recursive: true, force: true });
    },
  };
}

function endPointOf(certificate: string): string {
  const hash = createHash("sha256").update(new X509Certificate(certificate).raw).digest();
  return base64(Buffer.concat([Buffer.from("tls-server-end-point:"), hash]));
}

function base64(bytes: Uint8Array = new Uint8Array()): string {
  return Buffer.from(bytes).toString("base64");
}
