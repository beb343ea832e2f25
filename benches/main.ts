// `npm run bench -- [SUITE] [CASES.json...] [--rounds N] [--earlier PROGRAM]`. Each suite prints a table of the docs.

import { resolve } from "node:path";
import { parseArgs } from "node:util";
import { root, run, stop } from "../scripts/shell.mjs";
import { compareWithBrowser, compareWithStorm } from "./cases.js";
import { coverage, eightQueues, guided, storage } from "./guided.js";
import { hybrid } from "./hybrid.js";
import { growth, large, paths, steps, threads } from "./kernels.js";
import { python } from "./runners.js";
import { stiff } from "./stiff.js";

const { values, positionals } = parseArgs({
  options: { rounds: { type: "string", default: "3" }, earlier: { type: "string" } },
  allowPositionals: true,
});
const rounds = Number(values.rounds);
if (!(Number.isInteger(rounds) && rounds > 0)) stop("--rounds takes a whole number from 1.");

// npm runs scripts in the project's folder, and says where it was called from.
const located = (path: string) => resolve(process.env.INIT_CWD ?? ".", path);
const given = positionals.filter((word) => word.endsWith(".json")).map(located);
const list = (usual: string) => given[0] ?? resolve(root, "benches", usual);
const earlier = values.earlier && located(values.earlier);

const suites: Record<string, () => void | Promise<void>> = {
  check: () => compareWithStorm([list("check.json"), ...given.slice(1)], rounds, earlier),
  commands: () => compareWithBrowser(list("adaptive.json"), rounds),
  paths: () => paths(list("paths.json"), rounds),
  steps: () => steps(rounds),
  growth: () => growth(rounds),
  large: () => large(rounds),
  threads: () => threads(rounds),
  hybrid: () => hybrid(rounds),
  stiff: () => stiff(rounds),
  guided: () => guided(rounds),
  storage: () => storage(rounds),
  coverage,
  eight: eightQueues,
  chaos: () => run([python, "benches/uncertainty.py"]),
};

const names = positionals.filter((word) => !word.endsWith(".json"));
for (const name of names.length ? names : ["check"]) {
  await (suites[name] ?? (() => stop(`The suites are ${Object.keys(suites).join(", ")}.`)))();
}
