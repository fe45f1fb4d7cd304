import type { Page } from "puppeteer-core";
import type { Certificates } from "../support/certificates.ts";
import type { TestAccount } from "../support/ntlm-servers-accounts.ts";

/** What an application and a front are given. Each cell has its own host, servers and data. */
export interface Cell {
  host: string;
  certificates: Certificates;
  /** Runs `cleanUp` when the cell ends. */
  after(cleanUp: () => unknown): void;
}

/** A person's visit to an application. */
export interface Visit {
  page: Page;
  origin: string;
  /** Call before each page load but the first, since a new page may ask again for what the last one had. */
  nextPage(): Promise<void>;
}

export interface Application {
  /** For `describeWith`. */
  needs: string[];
  /** `use` does a piece of work in the application, and throws unless it was done. */
  start(cell: Cell): Promise<{ port: number; use(visit: Visit): Promise<void> }>;
}

export interface Front {
  /** For `describeWith`. */
  needs: string[];
  /** Passes the requests that it admits to `port`, with the user's name in `X-Remote-User`. */
  start(
    cell: Cell,
    port: number,
  ): Promise<{
    origin: string;
    /** Absent if the front asks for no login. */
    account?: TestAccount;
    /** The failed logons that a domain controller would count. */
    failures(): number;
    /** Throws unless the browser met the front in the way that it is meant to test. */
    check?(): void;
  }>;
}
