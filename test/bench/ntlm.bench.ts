import httpntlm from "httpntlm";
import { decodeBase64, encodeBase64 } from "../../lib/bytes.ts";
import { NtlmClient, NtlmServer } from "../../lib/ntlm/index.ts";
import { compare } from "./measure.ts";

const LOGINS = 1000;
const [domain, user, password] = ["CORP", "nadia", "Winter-2026"];
const account = { username: `${domain}\\${user}`, password, targetName: "HTTP/intranet.example" };
const server = new NtlmServer({ domainName: domain });
const header = `NTLM ${encodeBase64(server.challenge(new NtlmClient(account).negotiate()))}`;

// Both sides make a login's two headers from the password. Only ours adds a MIC and a target name.
function ours() {
  const client = new NtlmClient(account);
  const negotiate = `NTLM ${encodeBase64(client.negotiate())}`;
  return [negotiate, `NTLM ${encodeBase64(client.authenticate(decodeBase64(header.slice(5))))}`];
}

function theirs() {
  const { createType1Message, parseType2Message, createType3Message } = httpntlm.ntlm;
  const options = { domain, username: user, password };
  return [createType1Message(options), createType3Message(parseType2Message(header), options)];
}

const rate = (login) => () => {
  const start = performance.now();
  for (let count = 0; count < LOGINS; count++) login();
  return { sample: (2 * LOGINS * 1000) / (performance.now() - start) };
};

await server.authenticate(decodeBase64(theirs()[1].slice(5)), () => ({ password }));
await compare({
  name: "NTLMv2 messages per second, in Node",
  run: rate(ours),
  baselineName: "httpntlm",
  baseline: rate(theirs),
  target: { atLeast: 1 },
  unit: "a second",
});
