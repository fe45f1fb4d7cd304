import { PosternError } from "../errors.ts";

export const LOGIN_ERROR_CODES = [
  "login-account-missing",
  "login-bad-address",
  "login-change-pending",
  "login-new-password-empty",
] as const;

export class LoginError extends PosternError<(typeof LOGIN_ERROR_CODES)[number]> {}
