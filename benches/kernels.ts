// The inner loops beside hand-written ones, a second core, and growth with the size of the chain.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { root } from "../scripts/shell.mjs";
import { assertClose } from "../tests/browser/harness.js";
import type { Report } from "../www/engine/types.js";
import { argumentsOf, readCases, title } from "./cases.js";
import { dataLoss } from "./hybrid.js";
import { browser, counted, header, inTurns, native, type Rounds, row, type Timed, timed } from "./runners.js";

type Runner = (args: string[], threads: number) => Promise<Timed<Report>>;
const OVERFLOW = 'P=? [!"empty" U<=100 "overflow"]';

/** One of the loops in loops.rs. Its output is its nanoseconds for each unit of work. */
function handWritten(name: string): () => Promise<Timed<unknown>> {
  const args = ["build", "--release", "--quiet", "--bench", "loops", "--message-format=json-render-diagnostics"];
  const messages = execFileSync("cargo", args, { cwd: root, encoding: "utf8", maxBuffer: 1 << 28 })
    .trim()
    .split("\n");
  const program = messages.map((line) => JSON.parse(line)).find(({ target }) => target?.name === "loops").executable;
  return async () => {
    const run = await timed<{ nanoseconds: number }>(program, [name]);
    return { ...run, seconds: run.output.nanoseconds * 1e-9 };
  };
}

/** The time for each unit of work, from the difference between a short run and a long one. */
async function marginal(runner: Runner, short: string[], long: string[], work: (report: Report) => number) {
  const [a, b] = [await runner(short, 1), await runner(long, 1)];
  return { ...b, output: work(b.output), seconds: (b.seconds - a.seconds) / (work(b.output) - work(a.output)) };
}

/** A run on the four tandem queues that is too early in its horizon to settle. */
function stepCost(runner: Runner, size: number, time: number): Promise<Timed<number>> {
  const args = (t: number) => [
    "check",
    "models/tandem4.prism",
    "--const",
    `H=${size}`,
    "--precision",
    "1e-16",
    "--method",
    "full",
    "--prop",
    OVERFLOW.replace("100", `${t}`),
  ];
  const entries = (report: Report) => counted(report, "states") + counted(report, "transitions");
  return marginal(runner, args(time / 10), args(time), (report) => counted(report, "steps") * entries(report));
}

export async function steps(rounds: number) {
  header("Uniformization", "Compressed rows ns", "Native ns", "Browser ns");
  const runs = await inTurns(rounds, [
    handWritten("rows"),
    () => stepCost(native, 50, 500),
    () => stepCost(browser, 50, 500),
  ]);
  row("per matrix entry, tandem4", ...runs.map((run) => run.seconds * 1e9));
}

export async function growth(rounds: number) {
  header("tandem4", "ns per entry and step", "Peak MB");
  for (const size of [50, 90]) {
    const [run] = await inTurns(rounds, [() => stepCost(native, size, 300)]);
    row(`H=${size}`, Number(run?.seconds) * 1e9, run?.megabytes);
  }
}

export async function large(rounds: number) {
  const args = ["check", "models/tandem5.prism", "--prop", OVERFLOW];
  const runs = await inTurns(rounds, [() => native(args), () => browser(args)]);
  for (const { output } of runs) assertClose(Number(output.results[0]?.value), 3.9409555e-11);
  header("Case", "Native s", "Native MB", "Browser s", "Tab MB");
  row("tandem5", ...runs.flatMap((run) => [run.seconds, run.megabytes]));
}

export async function paths(list: string, rounds: number) {
  const loop = handWritten("queue");
  header("Million steps a second", "Hand-written queue", "Native", "Browser");
  for (const one of readCases(list)) {
    const args = (runs: number) => [...argumentsOf("simulate", one), "--runs", `${runs}`, "--confidence", "0.9999"];
    const runs = Math.ceil((5e7 * 200) / counted((await native(args(200))).output, "steps"));
    const speed = (runner: Runner) => async () => {
      const run = await runner(args(runs), 1);
      const answer = run.output.results[0];
      assert.ok(Number(answer?.lower) <= one.expected && one.expected <= Number(answer?.upper), JSON.stringify(answer));
      return { ...run, output: 0, seconds: run.seconds / counted(run.output, "steps") };
    };
    row(title(one), ...(await inTurns(rounds, [loop, speed(native), speed(browser)])).map((run) => 1e-6 / run.seconds));
  }
}

const QUEUE = "models/breakdown_queue.prism";
const GUIDED =
  "simulate models/tandem3.prism --method guided --reduced models/tandem3_reduced.prism --map models/tandem3.map".split(
    " ",
  );
const TAIL = `tail ${QUEUE} --reward served --time 40 --at-least 440`.split(" ");
const RESTART = "restart models/two_servers.prism --length 2".split(" ");
const CHAOS = `uncertainty ${QUEUE} --vary a=uniform(8,9) --vary c=uniform(0.1,0.2) --prop R{1}=?[C<=400]`.split(" ");
const SAMPLERS: Record<string, string[]> = {
  plain: ["simulate", QUEUE, "--prop", 'R{"served"}=? [C<=40]', "--runs", "2e5"],
  guided: [...GUIDED, "--prop", OVERFLOW, "--runs", "3e5"],
  hybrid: dataLoss("dedup_store", "hybrid", 87_600, 20_000),
  "tail, tilted": [...TAIL, "--method", "tilted", "--runs", "1.5e5"],
  "tail, twisted": [...TAIL, "--method", "twisted", "--runs", "2e5"],
  "restart, tilted": [...RESTART, "--at", "50", "--method", "tilted", "--runs", "3e5"],
  "restart, plain": [...RESTART, "--at", "10", "--method", "plain", "--runs", "2e7"],
  "chaos nodes": [...CHAOS, "--degree", "3", "--points", "12"],
};

/** Two processes that share nothing: all that a second core can give on this machine, at this moment. */
async function twoCopies(args: string[]): Promise<Timed<Report>> {
  const [first, second] = await Promise.all([native(args, 1), native(args, 1)]);
  return { ...first, seconds: 1 / (1 / first.seconds + 1 / second.seconds) };
}

/** By the median rounds, and by the fastest, which other load on the machine disturbs least. */
function speedUp(slow: Rounds<Report> | undefined, fast: Rounds<Report> | undefined): string {
  const ratio = (key: "seconds" | "fastest") => (Number(slow?.[key]) / Number(fast?.[key])).toFixed(2);
  return `${ratio("seconds")} (${ratio("fastest")})`;
}

export async function threads(rounds: number) {
  header("Method", "One thread s", "Two threads", "Two processes", "One worker s", "Two workers");
  for (const [name, args] of Object.entries(SAMPLERS)) {
    const oneAndTwo = (runner: Runner) => [1, 2].map((count) => () => runner(args, count));
    const runs = await inTurns(rounds, [...oneAndTwo(native), () => twoCopies(args), ...oneAndTwo(browser)]);
    for (const run of runs) assert.deepEqual(run.output.results, runs[0]?.output.results, "the digits differ");
    const [one, two, copies, worker, workers] = runs;
    row(name, one?.seconds, speedUp(one, two), speedUp(one, copies), worker?.seconds, speedUp(worker, workers));
  }
}
