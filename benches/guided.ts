// Guided sampling on the queues in tandem: its time beside Storm, its coverage and its storage methods.

import assert from "node:assert/strict";
import type { Report } from "../www/engine/types.js";
import { browser, figure, hasModule, header, inTurns, native, row, storm, type Timed } from "./runners.js";

const PROPERTY = 'P=? [!"empty" U<=100 "overflow"]';
/** For two to five queues, from solving the full chains. */
const TRUTH = [1.9961232194e-13, 1.6938230497e-12, 9.3814535997e-12, 3.9409555191e-11];
/** The paper's estimate for eight queues, and the width of its interval. */
const PAPER = { value: 1.051e-9, width: 2.757e-11 };
const SEEDS = 100;

function simulate(queues: number, ...flags: string[]): string[] {
  const stem = `${queues > 5 ? "benches/" : ""}models/tandem${queues}`;
  const files = [`${stem}.prism`, "--reduced", `${stem}_reduced.prism`, "--map", `${stem}.map`];
  return ["simulate", ...files, "--method", "guided", "--prop", PROPERTY, ...flags];
}

function interval({ results: [answer] }: Report) {
  return { value: Number(answer?.value), lower: Number(answer?.lower), upper: Number(answer?.upper) };
}

function show(name: string, { output, seconds, megabytes }: Timed<Report>) {
  const { value, lower, upper } = interval(output);
  row(name, `${value.toPrecision(5)} ± ${figure((50 * (upper - lower)) / value)}%`, seconds, megabytes);
}

export async function guided(rounds: number) {
  header("Run", "Answer", "Seconds", "MB");
  for (const queues of [5, 6]) {
    const [run] = await inTurns(rounds, [() => browser(simulate(queues, "--runs", "2000"))]);
    if (run) show(`${queues} queues, Chromium`, run);
  }
  if (hasModule("stormpy")) {
    const { output, seconds, megabytes } = await storm("models/tandem5.prism", "", PROPERTY);
    row("5 queues, Storm", output.toPrecision(5), seconds, megabytes);
  }
}

/** It takes minutes, and 4 GB. */
export async function eightQueues() {
  const run = await native(simulate(8));
  const { lower, upper } = interval(run.output);
  header("Run", "Answer", "Seconds", "MB");
  show("8 queues, native", run);
  assert.ok(lower <= PAPER.value + PAPER.width / 2 && PAPER.value - PAPER.width / 2 <= upper, "the paper disagrees");
}

export async function coverage() {
  header("Queues", `95% intervals that cover, of ${SEEDS}`);
  for (const [index, truth] of TRUTH.entries()) {
    let covered = 0;
    for (let seed = 0; seed < SEEDS; seed++) {
      const { output } = await native(simulate(index + 2, "--runs", "500", "--seed", String(seed)), 1);
      const { lower, upper } = interval(output);
      covered += Number(lower <= truth && truth <= upper);
    }
    row(index + 2, covered);
  }
}

export async function storage(rounds: number) {
  header("5 queues, 20,000 paths", "One thread s", "Speed-up with two", "MB");
  for (const kept of ["all", "sqrt", "log"]) {
    const args = simulate(5, "--runs", "20000", "--storage", kept);
    const [one, two] = await inTurns(rounds, [() => native(args, 1), () => native(args, 2)]);
    row(kept, one?.seconds, Number(one?.seconds) / Number(two?.seconds), two?.megabytes);
  }
}
