import { readFileSync } from "node:fs";
import { expect } from "vitest";

export const NADIA = { sites: ["wiki.corp.example"], username: "CORP\\nadia", password: " Grüße-€-密码-🔑 " };

export const REFUSAL = {
  credential: "a-digest",
  at: 1_797_000_000_000,
  address: "https://wiki.corp.example/",
  failures: 1,
};

export function login(index: number) {
  return { sites: [`host${index}.corp.example`], username: `user${index}`, password: `secret-${index}` };
}

export function fixture(name: string): string {
  return readFileSync(new URL(`../fixtures/vault/${name}`, import.meta.url), "utf8");
}

export function failsWith(work: Promise<unknown> | (() => unknown), code: string, details?: object) {
  const promise = typeof work === "function" ? Promise.resolve().then(work) : work;
  return expect(promise).rejects.toMatchObject({ code, ...(details && { details }) });
}
