import { sha256 } from "@noble/hashes/sha2.js";
import { encodeBase64, utf8ToBytes } from "../../bytes.ts";
import { type Address, addressOf, formatSite, originOf, parseSite } from "../../sites/site.ts";
import { indexOf } from "../../sites/site-index.ts";
import type { Account } from "../../vault/account.ts";
import type { Vault } from "../../vault/vault.ts";
import { foreignOrigins, type LoginRequest, offersNegotiate, targetOf } from "../request.ts";
import { type Allowed, type Denied, decide, type PolicyInput, type Suffixes } from "./decide.ts";
import { type Questions, UNLOCK } from "./questions.ts";
import { reachOf } from "./reach.ts";

/** Stands in while no wildcard and no other origin is involved. It would allow neither. */
const NO_SUFFIXES: Suffixes = { isPublicSuffix: () => true, isSameSite: () => false };
const CHOICES = "choices";

interface Choices {
  version: 1;
  /** The chosen account's id, by a digest of the site and the rivals. */
  chosen: Record<string, string>;
}

/** Gathers what the policy needs, and asks the user where the policy says that an answer would help. */
export class CredentialResolver {
  readonly #vault: Vault;
  readonly #questions: Questions;
  readonly #loadSuffixes: () => Promise<Suffixes>;
  readonly #allowedOnce = new WeakMap<LoginRequest, string[]>();
  readonly #reaches = new WeakMap<readonly Account[], (host: string) => boolean>();

  constructor(vault: Vault, questions: Questions, loadSuffixes: () => Promise<Suffixes>) {
    this.#vault = vault;
    this.#questions = questions;
    this.#loadSuffixes = loadSuffixes;
  }

  /** Whether the policy could let in, or ask about, any request of a page at this URL. */
  async reaches(url: string): Promise<boolean> {
    const address = addressOf(url.replace(/^blob:/, ""));
    if (!address) return false;
    if ((await this.#vault.state()) !== "unlocked") return (await this.#entriesFor(address)) === "locked";
    const accounts = await this.#vault.accounts();
    const reach = this.#reaches.get(accounts) ?? reachOf(accounts);
    this.#reaches.set(accounts, reach);
    return reach(address.host);
  }

  /** The policy's decision as things stand. With `only`, as if there were no other account. */
  async check(
    request: LoginRequest,
    options: { chosen?: string; only?: string } = {},
  ): Promise<Allowed | Denied> {
    const target = targetOf(request);
    const found = target ? await this.#entriesFor(target) : [];
    const entries =
      found === "locked" || !options.only ? found : found.filter(({ owner }) => owner.id === options.only);
    const needsList =
      target &&
      entries.length > 0 &&
      (foreignOrigins(request, target).length > 0 ||
        (entries !== "locked" && entries.some(({ site }) => site.wildcard)));
    return decide({
      request,
      entries,
      chosen: options.chosen,
      allowedOnce: this.#allowedOnce.get(request),
      settings: await this.#vault.settings(),
      policy: await this.#vault.policy(),
      suffixes: needsList ? await this.#loadSuffixes() : NO_SUFFIXES,
    });
  }

  /** The policy's decision once the user has answered what there is to ask. */
  async consult(request: LoginRequest): Promise<Allowed | Denied> {
    const target = targetOf(request);
    const page = request.type === "main_frame";
    let chosen: string | undefined;
    for (;;) {
      const decision = await this.check(request, { chosen });
      if (!target || !("denial" in decision) || !decision.askable) return decision;
      const site = originOf(target);
      const { account, initiator, candidates } = decision;
      if (candidates) {
        chosen = await this.#choose(site, candidates, page);
        if (!chosen) return decision;
      } else if (account && initiator) {
        if (!(await this.#askToAllow(request, site, account, initiator))) return decision;
        const again = await this.check(request, { chosen });
        if ("denial" in again && again.initiator === initiator) return again;
      } else if (!(await this.#vault.knowsHost(target.host, target.port, offersNegotiate(request)))) {
        return decision;
      } else if ((await this.#vault.state()) !== "unlocked") {
        const answer = await this.#questions.ask(UNLOCK, { kind: "unlock", host: target.host }, page);
        if (answer.kind !== "unlocked") return decision;
      }
    }
  }

  /** Lets pages of the origin use the account. */
  async allow(accountId: string, origin: string): Promise<void> {
    const entry = formatSite(parseSite(origin));
    const account = (await this.#vault.accounts()).find(({ id }) => id === accountId);
    if (!account || account.allowedInitiators.includes(entry)) return;
    await this.#vault.update(accountId, { allowedInitiators: [...account.allowedInitiators, entry] });
  }

  async #entriesFor({ host, port }: Address): Promise<PolicyInput["entries"]> {
    const state = await this.#vault.state();
    if (state === "unlocked") return indexOf(await this.#vault.accounts()).forHost(host);
    return state === "locked" && (await this.#vault.knowsHost(host, port)) ? "locked" : [];
  }

  /** A form that takes the tab has a question of its own, so that "once" lets no other request in. */
  async #askToAllow(
    request: LoginRequest,
    site: string,
    account: Account,
    initiator: string,
  ): Promise<boolean> {
    const page = request.type === "main_frame";
    const spans: ("once" | "always")[] = page ? ["once"] : [];
    // Any page can take an opaque origin, so none is remembered.
    if (addressOf(initiator)) spans.push("always");
    const key = `allow ${account.id} ${initiator}${page ? ` ${site} ${request.tabId}` : ""}`;
    const question = { kind: "allow", site, initiator, username: account.username, spans } as const;
    const answer = await this.#questions.ask(key, question, page);
    if (answer.kind !== "allow") return false;
    if (answer.once) this.#allowedOnce.set(request, [...(this.#allowedOnce.get(request) ?? []), initiator]);
    else await this.allow(account.id, initiator);
    return true;
  }

  /** A remembered choice holds until one of the rivals gets another username or other sites. */
  async #choose(site: string, candidates: Account[], page: boolean): Promise<string | undefined> {
    const contest = candidates.map(({ id, username, sites }) => [id, username, sites].join()).sort();
    const key = encodeBase64(sha256(utf8ToBytes(JSON.stringify([site, contest]))));
    const remembered = (await this.#vault.readLocal<Choices>(CHOICES))?.chosen[key];
    if (remembered) return remembered;
    const accounts = candidates.map(({ id, username }) => ({ id, username }));
    const answer = await this.#questions.ask(key, { kind: "choose", site, accounts }, page);
    if (answer.kind !== "choose" || !candidates.some(({ id }) => id === answer.accountId)) return undefined;
    if (answer.remember) {
      const chosen = { ...(await this.#vault.readLocal<Choices>(CHOICES))?.chosen, [key]: answer.accountId };
      await this.#vault.writeLocal(CHOICES, { version: 1, chosen } satisfies Choices);
    }
    return answer.accountId;
  }
}
