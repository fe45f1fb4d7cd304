import { MemoryServer } from "../support/sacred-memory.ts";

/** The account of the sample messages. */
export const CHRIS = { user: "chris", password: "secret" };

/** A server with that account, and a client that has logged in to it. */
export async function signedUp(line?) {
  const server = new MemoryServer();
  const founder = await server.client();
  await founder.createAccount(CHRIS);
  await founder.close();
  return { server, client: await loggedIn(server, CHRIS, line) };
}

export async function loggedIn(server, account = CHRIS, line?) {
  const client = await server.client(line);
  await client.login(account);
  return client;
}

/** The reply code of a refusal, the code of another error, or "ok". */
export function outcome(call) {
  return call.then(
    () => "ok",
    (error) => error.reply ?? error.code ?? Promise.reject(error),
  );
}
