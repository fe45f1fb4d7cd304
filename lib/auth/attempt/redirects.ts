import { withoutFragment, withoutQuery } from "../request.ts";
import { isRedirect, judgeStatus, type Verdict } from "./verdict.ts";

/** A redirect that has led nowhere by then leaves its try unconfirmed. */
export const REDIRECT_WAIT = 10_000;
/** A chain that asks for more logins than this is taken for a loop. */
export const MAX_CHAIN_LOGINS = 5;

/** The logins so far in one chain of redirects. */
export interface Chain {
  /** The latest one's permit. */
  tryId: string;
  /** Without their queries, which a loop may change each time round. */
  addresses: readonly string[];
}

export interface Landing {
  verdict: Verdict;
  /** A page that loaded, or a challenge that may yet be answered. */
  landedAt?: string;
}

interface Followed {
  url: string;
  chain: Chain;
  finish(landing: Landing): void;
}

/** Follows the redirects that answer a login. Some servers refuse that way, so only where one leads tells. */
export class Redirects {
  readonly #followed = new Set<Followed>();

  follow(location: string, chain: Chain): Promise<Landing> {
    return new Promise((resolve) => {
      const timer = setTimeout(() => followed.finish({ verdict: "unclear" }), REDIRECT_WAIT);
      const followed: Followed = {
        url: withoutFragment(location),
        chain,
        finish: (landing) => {
          clearTimeout(timer);
          this.#followed.delete(followed);
          resolve(landing);
        },
      };
      this.#followed.add(followed);
    });
  }

  /** Takes any response in, other than a challenge. A status of 0 is a request that failed. */
  responded(url: string, status: number, location?: string): void {
    for (const followed of this.#at(url)) {
      if (!isRedirect(status) || !location) {
        const verdict = judgeStatus(status);
        followed.finish({ verdict, landedAt: verdict === "accepted" ? followed.url : undefined });
      } else if (followed.chain.addresses.includes(withoutQuery(url))) followed.finish({ verdict: "denied" });
      else followed.url = withoutFragment(location);
    }
  }

  /** The URL asks for a login. Gives the chain that led to it, unless that has come full circle. */
  challenged(url: string): Chain | undefined {
    let continued: Chain | undefined;
    for (const { chain, finish } of this.#at(url)) {
      const isLoop =
        chain.addresses.includes(withoutQuery(url)) || chain.addresses.length >= MAX_CHAIN_LOGINS;
      finish(isLoop ? { verdict: "denied" } : { verdict: "redirected", landedAt: withoutFragment(url) });
      if (!isLoop) continued = chain;
    }
    return continued;
  }

  #at(url: string): Followed[] {
    return [...this.#followed].filter((each) => each.url === withoutFragment(url));
  }
}
