// A smoke test in Firefox, which Playwright can only drive in its own patched build.

import assert from "node:assert/strict";
import { test } from "node:test";
import puppeteer from "puppeteer-core";
import { ensureBrowser } from "../../scripts/setup.mjs";
import { assertClose, fragmentOf, runNatively, serveSite } from "./harness.js";
import { simulated } from "./studies.js";

test("Firefox solves the tandem queue, and samples the command line's digits", async (t) => {
  const site = await serveSite();
  t.after(site.close);
  const browser = await puppeteer.launch({
    browser: "firefox",
    executablePath: ensureBrowser("firefox"),
    timeout: 90_000,
  });
  t.after(() => browser.close());

  async function answer(fragment: string) {
    const page = await browser.newPage();
    const errors: unknown[] = [];
    page.on("pageerror", (error) => errors.push(error));
    await page.goto(`${site.url}#${fragment}`);
    for (const part of ['body[data-state="done"]', ".cm-content", ".chart-drawing"]) {
      await page.waitForSelector(part, { timeout: 90_000 });
    }
    assert.deepEqual(errors, []);
    return JSON.parse(await page.$eval("[data-result]", (result) => result.getAttribute("data-result") ?? ""));
  }

  assertClose((await answer("example=tandem")).value, 1.9961232194e-13);
  const study = simulated(200_000);
  assert.deepEqual(await answer(fragmentOf(study)), JSON.parse(runNatively(study, "--json")).results[0]);
});
