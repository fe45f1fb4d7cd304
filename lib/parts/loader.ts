import { PART_NAMES, type Parts, providedPart } from "./registry.ts";

const worker = globalThis as { importScripts?: (...urls: string[]) => void };

/** Call as the background starts. A service worker may later import only what it imported while installing. */
export function installParts(): void {
  if (worker.importScripts)
    addEventListener("install", () => worker.importScripts?.(...PART_NAMES.map(urlOf)));
}

/** The exports of a part, running its script on first use. */
export async function loadPart<Name extends keyof Parts>(name: Name): Promise<Parts[Name]> {
  if (!providedPart(name)) {
    if (worker.importScripts) worker.importScripts(urlOf(name));
    else await import(/* @vite-ignore */ urlOf(name));
  }
  const part = providedPart(name);
  if (!part) throw new Error(`${urlOf(name)} did not provide its part`);
  return part;
}

function urlOf(name: keyof Parts): string {
  return `/${name}-part.js`;
}
