// A case list: each case from text to answer, natively, in Chromium and in Storm.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { basename, dirname, resolve } from "node:path";
import type { Report } from "../www/engine/types.js";
import { browser, figure, hasModule, header, inTurns, native, row, storm, type Timed } from "./runners.js";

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

export async function compareWithStorm(list: string, rounds: number) {
  const withStorm = hasModule("stormpy");
  const value = (run: Timed<Report>) => ({ ...run, output: Number(run.output.results[0]?.value) });
  const speedUps: number[][] = [[], [], []];
  header(
    "Case",
    "Storm s",
    "Native s",
    "One thread s",
    "Browser s",
    "Storm MB",
    "Native MB",
    "Tab MB",
    "Of which the study's",
  );
  for (const one of readCases(list)) {
    const args = argumentsOf("check", one);
    const runs = await inTurns(rounds, [
      () => native(args).then(value),
      () => native(args, 1).then(value),
      () => browser(args).then(value),
      ...(withStorm ? [() => storm(one.model, one.constants, one.property)] : []),
    ]);
    const [ours, single, tab, peer] = runs;
    const isRight = (found: number) => Math.abs(found - one.expected) <= TOLERANCE * Math.abs(one.expected);
    assert.ok(ours && isRight(ours.output), `${title(one)}: ${ours?.output} is not ${one.expected}`);
    assert.deepEqual([single?.output, tab?.output], [ours.output, ours.output], "the digits differ");
    const name = peer && !isRight(peer.output) ? `${title(one)} (Storm gives ${peer.output})` : title(one);
    row(
      name,
      peer?.seconds,
      ours.seconds,
      single?.seconds,
      tab?.seconds,
      peer?.megabytes,
      ours.megabytes,
      tab?.megabytes,
      Number(tab?.megabytes) - Number(tab?.resting),
    );
    for (const [index, list] of speedUps.entries()) list.push(Number(peer?.seconds) / Number(runs[index]?.seconds));
  }
  const mean = (list: number[]) => Math.exp(list.reduce((sum, x) => sum + Math.log(x), 0) / list.length);
  if (withStorm)
    row("Speed-up, geometric mean", "", ...speedUps.map((list) => `${figure(mean(list))}×`), "", "", "", "");
  else console.log("\nStorm is left out. `pip install stormpy` adds it.");
}
