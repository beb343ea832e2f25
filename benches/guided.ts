// Guided sampling on the queues in tandem. It needs `npm pack --dry-run` and `cargo build --release` first.
//
//   node --import tsx benches/guided.ts [browser] [storm] [coverage] [threads] [eight]
//
// With no names it runs them all. `storm` needs `pip install stormpy`, and `eight` takes minutes and 4 GB.

import type { Report } from "../www/engine/types.js";
import { browser, figure, header, inTurns, native, row, storm, type Timed } from "./runners.js";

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

const asked = process.argv.slice(2);
const wants = (part: string) => !asked.length || asked.includes(part);

if (["browser", "storm", "eight"].some(wants)) header("Run", "Answer", "Seconds", "MB");

if (wants("browser") || wants("storm")) {
  const five = await browser(simulate(5, "--runs", "2000"));
  show("5 queues, Chromium", five);
  if (wants("storm")) {
    const { output, seconds, megabytes } = await storm("models/tandem5.prism", "", PROPERTY);
    row(`5 queues, Storm: ${figure(seconds / five.seconds)} times as long`, output.toPrecision(5), seconds, megabytes);
  }
}

if (wants("browser")) show("6 queues, Chromium", await browser(simulate(6, "--runs", "2000")));

if (wants("eight")) {
  const eight = await native(simulate(8));
  const { lower, upper } = interval(eight.output);
  const agrees = lower <= PAPER.value + PAPER.width / 2 && PAPER.value - PAPER.width / 2 <= upper;
  show(`8 queues, native: it ${agrees ? "agrees" : "DISAGREES"} with the paper`, eight);
}

if (wants("coverage")) {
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

if (wants("threads")) {
  header("5 queues, 20,000 paths", "One thread (s)", "Two (s)", "Gain", "MB");
  for (const storage of ["all", "sqrt", "log"]) {
    const contenders = [1, 2].map(
      (threads) => () => native(simulate(5, "--runs", "20000", "--storage", storage), threads),
    );
    const [one, two] = await inTurns(3, contenders);
    row(storage, one?.seconds, two?.seconds, Number(one?.seconds) / Number(two?.seconds), two?.megabytes);
  }
}
