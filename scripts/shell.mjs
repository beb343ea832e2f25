// What every script needs: the checkout's place, and running other programs.

import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdtempSync, openSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, join } from "node:path";
import { fileURLToPath } from "node:url";

export const root = fileURLToPath(new URL("..", import.meta.url));
export const isRoot = process.getuid?.() === 0;
const windows = process.platform === "win32";

/** Ends the script with a message. @param {string} message @returns {never} */
export function stop(message) {
  console.error(`\n${message}\n`);
  process.exit(1);
}

/**
 * Runs a program in the checkout, and tells whether it succeeded.
 * @param {string[]} command
 * @param {import("node:child_process").SpawnSyncOptions} [options]
 */
export function attempt([program = "", ...args], options = {}) {
  const env = { ...process.env, ...options.env };
  // On Windows npm is a batch file, which only a shell can start.
  const shell = windows && program === "npm";
  return spawnSync(program, args, { cwd: root, stdio: "inherit", shell, ...options, env }).status === 0;
}

/** Runs a program, and ends the script if it fails. @type {(...args: Parameters<typeof attempt>) => void} */
export function run(command, options) {
  if (!attempt(command, options)) stop(`Failed: ${command.join(" ")}`);
}

/**
 * Starts a program that runs beside whatever comes next. Calling the result waits for it and prints its output.
 * @param {string[]} command
 */
export function runBeside([program = "", ...args]) {
  // A pipe would fill up while this script is blocked on another program.
  const folder = mkdtempSync(join(tmpdir(), "tailrace-"));
  const log = openSync(join(folder, "log"), "w");
  const child = spawn(program, args, { cwd: root, stdio: ["ignore", log, log] });
  const ended = once(child, "exit");
  process.on("exit", () => {
    child.kill();
    rmSync(folder, { recursive: true, force: true });
  });
  return async () => {
    const [status] = await ended;
    process.stdout.write(readFileSync(join(folder, "log")));
    if (status !== 0) stop(`Failed: ${[program, ...args].join(" ")}`);
  };
}

/** What a program prints, or nothing if it fails. @param {string[]} command */
export function output([program = "", ...args]) {
  const { status, stdout } = spawnSync(program, args, { cwd: root, encoding: "utf8" });
  return status === 0 ? stdout.trim() : "";
}

/** The command that starts a file of an installed npm package. @param {string} file */
export function tool(file) {
  return [process.execPath, join(root, "node_modules", file)];
}

/** The first of these programs that exists, by full path or on PATH. @param {string[]} names */
export function which(names) {
  const folders = ["", ...(process.env.PATH ?? "").split(delimiter)];
  const paths = names.flatMap((name) => folders.map((folder) => join(folder, name)));
  return paths.find((path) => existsSync(path));
}
