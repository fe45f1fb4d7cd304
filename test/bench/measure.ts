/** One side of a comparison. It is timed, unless it returns `{ sample }`: then that figure is used. */
export type Work = () => unknown;

/** A bound on the row's median divided by its baseline's. */
export type Target = { atMost: number } | { atLeast: number };

/** A row to measure beside its baseline. */
export interface Comparison {
  name: string;
  run: Work;
  baselineName: string;
  baseline: Work;
  /** "At least 5 times faster" is `{ atMost: 1 / 5 }`. Without a target the row only informs. */
  target?: Target;
  /** Samples of each side. Default 15. */
  rounds?: number;
  /** Rounds thrown away first. Default 2. */
  warmUp?: number;
  /** Of `{ sample }` figures. Default "ms". */
  unit?: string;
}

/** A line of the table. */
export interface Row {
  name: string;
  value: number;
  unit: string;
  baseline?: { name: string; value: number };
  /** Bounds the ratio to the baseline or, in a row with no baseline, the value itself. */
  target?: Target;
}

/** Samples both sides in turn, swapping which goes first, and reports their medians. */
export async function compare(comparison: Comparison): Promise<Row> {
  const { name, baselineName, target, rounds = 15, warmUp = 2, unit = "ms" } = comparison;
  const ours = { work: comparison.run, samples: [] as number[] };
  const theirs = { work: comparison.baseline, samples: [] as number[] };
  for (let round = -warmUp; round < rounds; round++) {
    for (const side of round % 2 === 0 ? [ours, theirs] : [theirs, ours]) {
      const figure = await sample(side.work);
      if (round >= 0) side.samples.push(figure);
    }
  }
  const baseline = { name: baselineName, value: median(theirs.samples) };
  return report({ name, value: median(ours.samples), unit, baseline, target });
}

/** Adds a row that was measured some other way: a count, a size, a peak of memory. */
export function report(row: Row): Row {
  if (process.send) process.send(row);
  else console.log(formatRow(row));
  return row;
}

/** The middle of `samples`, or the mean of the middle two. */
export function median(samples: readonly number[]): number {
  const sorted = samples.toSorted((a, b) => a - b);
  const middle = (sorted.length - 1) / 2;
  return ((sorted[Math.floor(middle)] ?? Number.NaN) + (sorted[Math.ceil(middle)] ?? Number.NaN)) / 2;
}

/** Whether the row is within its target, or has none. */
export function isMet({ value, baseline, target }: Row): boolean {
  if (!target) return true;
  const figure = baseline ? value / baseline.value : value;
  return "atMost" in target ? figure <= target.atMost : figure >= target.atLeast;
}

/** The rows as a Markdown table. */
export function formatTable(rows: readonly Row[]): string {
  const header = ["| Work | Measured | Baseline | Ratio | Target | Result |", "|---|---|---|---|---|---|"];
  return [...header, ...rows.map(formatRow)].join("\n");
}

function formatRow(row: Row): string {
  const { name, value, unit, baseline, target } = row;
  const bound =
    target && ("atMost" in target ? `at most ${round(target.atMost)}` : `at least ${round(target.atLeast)}`);
  const cells = [
    name,
    `${round(value)} ${unit}`,
    baseline ? `${baseline.name}: ${round(baseline.value)} ${unit}` : "",
    baseline ? `${round(value / baseline.value)}x` : "",
    bound ? `${bound}${baseline ? "x" : ` ${unit}`}` : "",
    bound ? (isMet(row) ? "met" : "MISSED") : "",
  ];
  return `| ${cells.join(" | ")} |`;
}

function round(figure: number): string {
  return figure >= 1000 ? Math.round(figure).toLocaleString("en") : String(Number(figure.toPrecision(3)));
}

async function sample(work: Work): Promise<number> {
  const start = performance.now();
  const result = await work();
  const elapsed = performance.now() - start;
  return result instanceof Object && "sample" in result ? Number(result.sample) : elapsed;
}
