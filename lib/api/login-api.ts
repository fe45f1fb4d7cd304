import type {
  AccountStanding,
  Answer,
  LoginRecord,
  PasswordChange,
  Pause,
  Question,
} from "../auth/report.ts";

/** What extension pages may ask the background about logins. */
export interface LoginApi {
  /** The record that matters most on this tab's current page: a failure before a success. */
  tabStatus(tabId: number): Promise<LoginRecord | null>;
  /** Newest first. Empty while locked; private windows leave nothing here. */
  activity(): Promise<LoginRecord[]>;
  clearActivity(): Promise<void>;
  /** By account id. */
  pauses(): Promise<Record<string, Pause>>;
  /** Allows one more try, past a pause and at each address that is held. So do an edit and a test login. */
  resumeAccount(accountId: string): Promise<void>;
  /** How the account stands with the others of its user. */
  accountStanding(accountId: string): Promise<AccountStanding>;
  /** Lets pages of `origin` use the account. */
  allowInitiator(accountId: string, origin: string): Promise<void>;
  /** Logs in to `url`, one of the account's addresses, within the lockout budget. */
  testLogin(accountId: string, url: string): Promise<LoginRecord>;
  /** Changes the password on the SRD site at `url`, then in the vault. */
  changeSitePassword(accountId: string, url: string, newPassword: string): Promise<PasswordChange>;
  /** Ends an unconfirmed change by keeping one password. The other joins the earlier passwords. */
  settlePasswordChange(accountId: string, keep: "new" | "old"): Promise<void>;
  /** For the prompt window, oldest first. Unlocking answers "unlock"; closing the window dismisses all. */
  questions(): Promise<Question[]>;
  answer(questionId: string, answer: Answer): Promise<void>;
}
