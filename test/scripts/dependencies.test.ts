import { expect, test } from "vitest";
import manifest from "../../package.json";
import lock from "../../package-lock.json";

const { dependencies, devDependencies } = manifest;

test("every dependency is pinned, and locked at that version", () => {
  for (const [name, version] of Object.entries({ ...dependencies, ...devDependencies })) {
    expect(lock.packages[`node_modules/${name}`].version, name).toBe(version);
  }
});

test("the lock file names no registry, so it installs through any", () => {
  expect(Object.keys(lock.packages).filter((path) => lock.packages[path].resolved)).toEqual([]);
});
