import { existsSync } from "node:fs";
import { delimiter, isAbsolute, join } from "node:path";

/** The first of `names` that exists: an absolute path as it is, any other name on PATH or in `folders`. */
export function findExecutable(names: readonly string[], folders: readonly string[] = []): string | null {
  const searched = [...(process.env.PATH ?? "").split(delimiter).filter(Boolean), ...folders];
  const candidates = names.flatMap((name) =>
    isAbsolute(name) ? [name] : searched.map((folder) => join(folder, name)),
  );
  return candidates.find((path) => existsSync(path)) ?? null;
}
