import { execFileSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";

/** A throwaway authority and one server certificate from it, in PEM. Fits `https.createServer`'s options. */
export interface Certificates {
  ca: string;
  cert: string;
  key: string;
  caFile: string;
  certFile: string;
  keyFile: string;
  /** Deletes the files. */
  remove(): void;
}

/**
 * Makes a certificate for 127.0.0.1, localhost and `names` with openssl. Browsers refuse `*.test`, so for
 * many hosts ask for a wildcard one level down, such as `*.corp.test`.
 */
export function createCertificates(names: readonly string[] = [], digest = "sha256"): Certificates {
  const folder = mkdtempSync(join(tmpdir(), "postern-certificates-"));
  const issue = (name: string, subject: string, extensions: string[], signer: string[] = []) => {
    const [certFile, keyFile] = [join(folder, `${name}.pem`), join(folder, `${name}.key`)];
    const request = `req -x509 -config /dev/null -nodes -days 7 -${digest} -newkey ec -pkeyopt ec_paramgen_curve:P-256`;
    const output = ["-subj", `/CN=${subject}`, "-out", certFile, "-keyout", keyFile];
    const added = extensions.flatMap((extension) => ["-addext", extension]);
    execFileSync("openssl", [...request.split(" "), ...output, ...added, ...signer], { stdio: "pipe" });
    return { certFile, keyFile, cert: readFileSync(certFile, "utf8"), key: readFileSync(keyFile, "utf8") };
  };

  const authority = issue("ca", `Postern test CA ${folder.slice(-6)}`, [
    "basicConstraints=critical,CA:TRUE",
    "keyUsage=critical,keyCertSign",
  ]);
  const hosts = ["localhost", ...names].map((name) => `DNS:${name}`);
  const leaf = issue(
    "leaf",
    names[0] ?? "localhost",
    [`subjectAltName=IP:127.0.0.1,${hosts.join(",")}`, "extendedKeyUsage=serverAuth"],
    ["-CA", authority.certFile, "-CAkey", authority.keyFile],
  );
  const remove = () => rmSync(folder, { recursive: true, force: true });
  return { ...leaf, ca: authority.cert, caFile: authority.certFile, remove };
}
