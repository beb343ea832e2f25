// What the browser tests share: dist/ on a plain server under a sub-path, a browser, and a user's moves.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { after, before } from "node:test";
import axe from "axe-core";
import { type Browser, type BrowserContext, type BrowserContextOptions, chromium, type Page } from "playwright-core";
import { serve } from "../../scripts/server.mjs";
import { ensureBrowser } from "../../scripts/setup.mjs";
import { isRoot, root } from "../../scripts/shell.mjs";
import type { Answer, Source, Study } from "../../www/engine/types.js";

/** Generous, since it only ends a test that has already failed. */
const PATIENCE_MS = 90_000;

export async function serveSite(folder = join(root, "dist")) {
  const { url, server } = await serve(folder, { base: "/course/tailrace/" });
  return { url, close: () => void server.close().closeAllConnections() };
}

export function launchChromium(args: string[] = []): Promise<Browser> {
  return chromium.launch({ executablePath: ensureBrowser("chromium"), chromiumSandbox: !isRoot, args });
}

interface VisitOptions extends BrowserContextOptions {
  /** The errors that the test itself causes. */
  allowed?: RegExp;
}

/** Starts the site and a browser for the tests of one file. */
export function session(browserFlags: string[] = []) {
  let site: Awaited<ReturnType<typeof serveSite>>;
  let browser: Browser;
  before(async () => {
    [site, browser] = await Promise.all([serveSite(), launchChromium(browserFlags)]);
  });
  after(async () => {
    await browser.close();
    site.close();
  });
  return {
    url: (address = "") => site.url + address,
    link: (study: Study, query = "") => `${site.url}${query}#${fragmentOf(study)}`,

    /** Gives `body` a page in a fresh profile, and fails if any page of it logs an error. */
    async visit(
      body: (page: Page, context: BrowserContext) => Promise<void>,
      { allowed, ...options }: VisitOptions = {},
    ) {
      const context = await browser.newContext({
        viewport: { width: 1366, height: 800 },
        serviceWorkers: "block",
        ...options,
      });
      context.setDefaultTimeout(PATIENCE_MS);
      const errors: string[] = [];
      context.on("console", (message) => message.type() === "error" && errors.push(message.text()));
      context.on("weberror", (error) => errors.push(String(error.error())));
      try {
        await body(await context.newPage(), context);
        assert.deepEqual(
          errors.filter((error) => !allowed?.test(error)),
          [],
        );
      } finally {
        await context.close();
      }
    },
  };
}

export function fileText(path: string): string {
  return readFileSync(join(root, path), "utf8");
}

/** What the native command line prints. */
export function tailrace(...args: string[]): string {
  const program = resolve(root, process.env.CARGO_TARGET_DIR ?? "target", "debug/tailrace");
  return execFileSync(program, args, { cwd: root, encoding: "utf8" });
}

/** What the native command line prints for a study. */
export function runNatively(study: Study, ...flags: string[]): string {
  const folder = mkdtempSync(join(tmpdir(), "tailrace-"));
  try {
    writeFileSync(join(folder, "study.json"), JSON.stringify(study));
    return tailrace("run", join(folder, "study.json"), ...flags);
  } finally {
    rmSync(folder, { recursive: true });
  }
}

/** The fragment of a study's link, as the command line writes it. */
export function fragmentOf(study: Study): string {
  return runNatively(study, "--link").trim().replace(/^.*#/, "");
}

/** Waits for the run to end, and gives the page's state. */
export async function settled(page: Page): Promise<string | null> {
  return page.locator('body:not([data-state="running"])').getAttribute("data-state");
}

export async function results(page: Page): Promise<Answer[]> {
  assert.equal(await settled(page), "done", await page.locator(".outcome").innerText());
  const texts = await page.locator("[data-result]").evaluateAll((all) => all.map((one) => one.dataset.result));
  return texts.map((text) => JSON.parse(text ?? ""));
}

export async function firstValue(page: Page): Promise<number> {
  return Number((await results(page))[0]?.value);
}

export function editor(page: Page, source: Source) {
  return page.locator(`[data-source="${source}"] .cm-content`);
}

/** Replaces an editor's text, as pasting over all of it would. */
export async function write(page: Page, source: Source, text: string) {
  await editor(page, source).focus();
  await page.keyboard.press("ControlOrMeta+a");
  await page.keyboard.insertText(text);
}

export function press(page: Page, name: string) {
  return page.getByRole("button", { name, exact: true }).first().click();
}

export function assertClose(actual: number, expected: number, tolerance = 1e-6) {
  assert.ok(Math.abs(actual - expected) <= tolerance * Math.abs(expected), `${actual} is not ${expected}`);
}

/** The text of the file that a click downloads. */
export async function downloaded(page: Page, click: () => Promise<void>): Promise<string> {
  const [download] = await Promise.all([page.waitForEvent("download"), click()]);
  return readFileSync(await download.path(), "utf8");
}

export async function assertAccessible(page: Page, where?: string) {
  await page.evaluate(`globalThis.axe || (() => { ${axe.source} })(); 0`);
  await page.evaluate(() => Promise.allSettled(document.getAnimations().map((animation) => animation.finished)));
  // The skip-link rule takes the fragment of a link to an example for a missing anchor.
  const options = { resultTypes: ["violations"], preload: false, rules: { "skip-link": { enabled: false } } };
  const { violations } = await page.evaluate<axe.AxeResults>(`axe.run(${JSON.stringify(options)})`);
  const found = violations.map(({ id, nodes }) => `${id}: ${nodes[0]?.html} ${nodes[0]?.failureSummary}`);
  assert.deepEqual(found, [], where);
}

/** A task of the open exercise, once it has this status if one is given. */
export function task(page: Page, number: number, status?: string) {
  return page.locator(`[data-task="${number}"]${status ? `[data-status="${status}"]` : ""}`);
}
