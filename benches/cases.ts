// A case list: each case from text to answer, natively, in Chromium and in Storm.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { basename, dirname, resolve } from "node:path";
import type { Report } from "../www/engine/types.js";
import { browser, figure, hasModule, header, inTurns, native, row, storm, type Timed, timed } from "./runners.js";

export interface Case {
  /** Relative to the list. */
  model: string;
  constants: string;
  property: string;
  expected: number;
}

/** The expected values and Storm's are good to about this. */
const TOLERANCE = 2e-5;

export function readCases(list: string): Case[] {
  const cases: Case[] = JSON.parse(readFileSync(list, "utf8"));
  return cases.map((one) => ({ ...one, model: resolve(dirname(list), one.model) }));
}

export function title({ model, constants }: Case): string {
  return `${basename(model, ".prism")} ${constants}`.trim();
}

export function argumentsOf(command: string, { model, constants, property }: Case): string[] {
  return [command, model, "--prop", property, "--const", constants];
}

/** How many times as long one contender took as another: the geometric mean over the cases, and the range. */
function speedUp(name: string, ratios: number[]) {
  if (ratios.some(Number.isNaN)) return;
  const mean = Math.exp(ratios.reduce((sum, x) => sum + Math.log(x), 0) / ratios.length);
  row(name, ...[mean, Math.min(...ratios), Math.max(...ratios)].map((ratio) => `${figure(ratio)}×`));
}

/** `earlier` is the program of an earlier release, which then takes part too. */
export async function compareWithStorm(lists: string[], rounds: number, earlier?: string) {
  const withStorm = hasModule("stormpy");
  const value = (run: Timed<Report>) => ({ ...run, output: Number(run.output.results[0]?.value) });
  const absent = async () => ({ output: Number.NaN, seconds: Number.NaN, megabytes: Number.NaN });
  const contenders = ["Storm", "Earlier", "Native", "One thread", "Tab"];
  header(
    "Model",
    "Property",
    ...contenders.map((name) => `${name} s`),
    "Storm MB",
    "Earlier MB",
    "Native MB",
    "Tab MB",
  );
  const times: number[][] = [];
  for (const one of lists.flatMap(readCases)) {
    const args = argumentsOf("check", one);
    const runs = await inTurns(rounds, [
      withStorm ? () => storm(one.model, one.constants, one.property) : absent,
      earlier ? () => timed<Report>(earlier, [...args, "--json"]).then(value) : absent,
      () => native(args).then(value),
      () => native(args, 1).then(value),
      () => browser(args).then(value),
    ]);
    const [peer, before, ours, single, tab] = runs;
    const isRight = (found: number) => Math.abs(found - one.expected) <= TOLERANCE * Math.abs(one.expected);
    assert.ok(ours && isRight(ours.output), `${title(one)}: ${ours?.output} is not ${one.expected}`);
    assert.deepEqual([single?.output, tab?.output], [ours.output, ours.output], "the digits differ");
    const name =
      withStorm && !isRight(Number(peer?.output)) ? `${title(one)} (Storm gives ${peer?.output})` : title(one);
    const seconds = runs.map((run) => run.seconds);
    times.push(seconds);
    row(name, `\`${one.property}\``, ...seconds, ...[peer, before, ours, tab].map((run) => run?.megabytes));
  }
  header("Speed-up", "Geometric mean", "Least", "Greatest");
  for (const [ours, other] of [
    [2, 0],
    [3, 0],
    [4, 0],
    [2, 1],
  ] as const) {
    const ratios = times.map((seconds) => Number(seconds[other]) / Number(seconds[ours]));
    speedUp(`${contenders[ours]} over ${contenders[other]}`, ratios);
  }
  if (!withStorm) console.log("\nStorm is left out. `pip install stormpy` adds it.");
}

/** Commands in a list of `{id, args}`, natively and in Chromium. Models are relative to the list. */
export async function compareWithBrowser(list: string, rounds: number) {
  const cases: { id: string; args: string[] }[] = JSON.parse(readFileSync(list, "utf8"));
  header("Case", "Native s", "Tab s", "Tab MB", "Value");
  for (const { id, args } of cases) {
    const located = args.map((word) => (word.endsWith(".prism") ? resolve(dirname(list), word) : word));
    const [ours, tab] = await inTurns(rounds, [() => native(located), () => browser(located)]);
    assert.deepEqual(tab?.output.results, ours?.output.results, "the digits differ");
    row(id, ours?.seconds, tab?.seconds, tab?.megabytes, String(ours?.output.results[0]?.value));
  }
}
