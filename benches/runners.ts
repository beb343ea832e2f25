// The ways to run a study for a benchmark. Each gives its report, its time and its peak memory.

import { execFileSync, spawn, spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { resolve } from "node:path";
import { setTimeout } from "node:timers/promises";
import type { CDPSession } from "playwright-core";
import { root } from "../scripts/shell.mjs";
import { launchChromium, serveSite } from "../tests/browser/harness.js";
import type { Report } from "../www/engine/types.js";

export interface Timed<T> {
  output: T;
  seconds: number;
  /** NaN where the system does not say. */
  megabytes: number;
}

/** The medians of several rounds, and the seconds of the fastest. */
export interface Rounds<T> extends Timed<T> {
  fastest: number;
}

const program = resolve(root, process.env.CARGO_TARGET_DIR ?? "target", "release/tailrace");
export const python = process.env.PYTHON ?? "python3";

function peakMegabytes(pid: number | undefined): number {
  try {
    return Number(/VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${pid}/status`, "utf8"))?.[1]) / 1024;
  } catch {
    return Number.NaN;
  }
}

/** Runs a program that ends its output with JSON. The time includes the program's start. */
export function timed<T>(command: string, args: string[]): Promise<Timed<T>> {
  return new Promise((done, fail) => {
    const start = performance.now();
    const child = spawn(command, args, { cwd: root });
    let [text, errors, megabytes] = ["", "", Number.NaN];
    const watch = setInterval(() => {
      megabytes = peakMegabytes(child.pid) || megabytes;
    }, 10);
    child.stdout.on("data", (part) => {
      text += part;
    });
    child.stderr.on("data", (part) => {
      errors += part;
    });
    child.on("error", fail).on("close", (status) => {
      const seconds = (performance.now() - start) / 1000;
      clearInterval(watch);
      if (status === 0) done({ output: JSON.parse(text.slice(text.search(/^\{/m))), seconds, megabytes });
      else fail(new Error(`${command} ${args.join(" ")} failed:\n${errors}${text}`));
    });
  });
}

export function native(args: string[], threads?: number): Promise<Timed<Report>> {
  return timed(program, [...args, "--json", ...(threads ? ["--threads", String(threads)] : [])]);
}

export function hasModule(name: string): boolean {
  return spawnSync(python, ["-c", `import ${name}`]).status === 0;
}

/** Storm's own time leaves out Python's start. */
export async function storm(model: string, constants: string, property: string): Promise<Timed<number>> {
  const run = await timed<{ value: number; seconds: number }>(python, ["benches/storm.py", model, constants, property]);
  return { ...run, output: run.output.value, seconds: run.output.seconds };
}

const WARM_UP = {
  version: 1,
  model: "ctmc module m x : bool; endmodule",
  question: { kind: "simulate", properties: "P=? [X x]" },
};

/** The CPU seconds of all a browser's processes so far. */
export async function cpuSeconds(session: CDPSession): Promise<number> {
  return (await session.send("SystemInfo.getProcessInfo")).processInfo.reduce((sum, { cpuTime }) => sum + cpuTime, 0);
}

async function tabMegabytes(session: CDPSession): Promise<number> {
  const { processInfo } = await session.send("SystemInfo.getProcessInfo");
  return Math.max(...processInfo.filter(({ type }) => type === "renderer").map(({ id }) => peakMegabytes(id)));
}

/** A new Chromium keeps a core busy for about a second, which a visitor's has long since done. */
async function atRest(session: CDPSession) {
  for (let [tries, before] = [0, -1]; tries < 30; tries++) {
    const now = await cpuSeconds(session);
    if (now - before < 0.015) return;
    before = now;
    await setTimeout(300);
  }
}

/**
 * Runs the command line's study in a new Chromium, on the engine and the worker pool of the page.
 * The workers are started first, as they are while a visitor reads the page. The memory is the whole tab's.
 */
export async function browser(args: string[], workers?: number): Promise<Timed<Report>> {
  const link = execFileSync(program, [...args, "--link"], { cwd: root, encoding: "utf8" });
  const [site, chromium] = await Promise.all([serveSite(resolve(root, "lib")), launchChromium()]);
  try {
    const page = await chromium.newPage();
    await page.goto(`${site.url}engine/index.js`);
    await page.evaluate(`import(location.href).then(({ run }) => run(${JSON.stringify(WARM_UP)}))`);
    const session = await chromium.newBrowserCDPSession();
    await atRest(session);
    const { output, seconds } = await page.evaluate<{ output: Report; seconds: number }>(`(async () => {
      const { run, decodeLink } = await import(location.href);
      const study = await decodeLink(${JSON.stringify(link)});
      const start = performance.now();
      const output = await run(study, { workers: ${workers} });
      return { output, seconds: (performance.now() - start) / 1000 };
    })()`);
    return { output, seconds, megabytes: await tabMegabytes(session) };
  } finally {
    await chromium.close();
    site.close();
  }
}

function median(numbers: number[]): number {
  const sorted = numbers.toSorted((a, b) => a - b);
  return ((sorted[(sorted.length - 1) >> 1] ?? Number.NaN) + (sorted[sorted.length >> 1] ?? Number.NaN)) / 2;
}

/** Runs the contenders in turns, so that a busy spell slows all alike, and gives each one's medians. */
export async function inTurns<T>(rounds: number, contenders: (() => Promise<Timed<T>>)[]): Promise<Rounds<T>[]> {
  const all = contenders.map((run) => ({ run, runs: [] as Timed<T>[] }));
  for (let round = 0; round < rounds; round++) {
    for (const { run, runs } of all) runs.push(await run());
  }
  return all.map(({ runs }) => ({
    output: runs[0]?.output as T,
    seconds: median(runs.map((run) => run.seconds)),
    fastest: Math.min(...runs.map((run) => run.seconds)),
    megabytes: median(runs.map((run) => run.megabytes)),
  }));
}

/** The number before `unit` in a report's account of its work, as in "1,325 states". */
export function counted(report: Report, unit: string): number {
  const found = new RegExp(`([\\d,]+) ${unit}`).exec(report.facts.map((fact) => fact.text).join("\n"));
  return Number(found?.[1]?.replaceAll(",", ""));
}

export function figure(x: number | undefined): string {
  return x === undefined || Number.isNaN(x)
    ? "–"
    : Number(x.toPrecision(3)).toLocaleString("en", { maximumSignificantDigits: 3 });
}

export function row(...cells: (string | number | undefined)[]) {
  console.log(
    `| ${cells.map((cell) => (typeof cell === "string" ? cell.replaceAll("|", "\\|") : figure(cell))).join(" | ")} |`,
  );
}

export function header(...names: string[]) {
  console.log();
  row(...names);
  console.log(`|${"---|".repeat(names.length)}`);
}
