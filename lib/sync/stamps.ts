import { compareStamps, type Entry, type Stamp } from "../vault/document.ts";

/** A version vector in any iterable form: by device, the time of its latest known change. */
export type Vector = Iterable<readonly [device: string, time: number]>;

type Stamps = Readonly<Record<string, Stamp | undefined>>;

export function later(first: Stamp, second: Stamp | undefined): Stamp {
  return second && compareStamps(second, first) > 0 ? second : first;
}

export function sameStamp(first: Stamp | undefined, second: Stamp | undefined): boolean {
  return first?.[0] === second?.[0] && first?.[1] === second?.[1];
}

function sameStamps(first: Stamps = {}, second: Stamps = {}): boolean {
  for (const key in first) if (!sameStamp(first[key], second[key])) return false;
  for (const key in second) if (!first[key]) return false;
  return true;
}

/** Whether two entries carry the same stamps, and hence the same values. */
export function sameVersion(first: Entry, second: Entry): boolean {
  return (
    sameStamp(first.created, second.created) &&
    sameStamp(first.restored, second.restored) &&
    sameStamps(first.changed, second.changed) &&
    sameStamps(first.added, second.added)
  );
}

/** Whether `vector` takes in every change that `other` does. */
export function includesAll(vector: Vector, other: Vector): boolean {
  const times = new Map(vector);
  return [...other].every(([device, time]) => (times.get(device) ?? 0) >= time);
}

export function joinVectors(first: Vector, second: Vector): Map<string, number> {
  const times = new Map(first);
  for (const [device, time] of second) times.set(device, Math.max(time, times.get(device) ?? 0));
  return times;
}
