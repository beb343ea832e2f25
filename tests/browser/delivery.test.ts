// How the page arrives: its weight, working offline, and taking a new release.

import assert from "node:assert/strict";
import { cpSync, mkdtempSync, readdirSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { test } from "node:test";
import { gzipSync } from "node:zlib";
import type { Page } from "playwright-core";
import { root } from "../../scripts/shell.mjs";
import { assertClose, editor, fileText, firstValue, press, results, serveSite, session, settled } from "./harness.js";

const { visit, url } = session();
const WITH_WORKER = { serviceWorkers: "allow" } as const;
const quick = fileText("www/wasm/stamp").endsWith("quick");

const controlled = (page: Page) =>
  page.waitForFunction(() => navigator.serviceWorker.controller?.state === "activated");

test("the first answer takes at most 1 MB of compressed downloads", { skip: quick && "a quick build is larger" }, (t) =>
  visit(async (page, context) => {
    // With the page's timers held, all that it fetches is what the answer needs, and none of what follows it.
    await page.addInitScript("setTimeout = () => 0");
    const files = new Set<string>();
    context.on("request", (request) => files.add(request.url().slice(url().length) || "index.html"));
    await page.goto(url());
    await results(page);
    await page.waitForLoadState("networkidle");
    const bytes = [...files].reduce((sum, file) => sum + gzipSync(readFileSync(join(root, "dist", file))).length, 0);
    t.diagnostic(`${bytes} bytes with gzip`);
    assert.ok(bytes <= 1e6, `${bytes} bytes: ${[...files]}`);
  }),
);

test("after one visit, everything works with the server gone", () =>
  visit(async (page) => {
    const site = await serveSite();
    await page
      .goto(site.url)
      .then(() => controlled(page))
      .finally(site.close);
    await page.goto("about:blank");
    await page.goto(`${site.url}?workers=1#example=tandem`);
    assertClose(await firstValue(page), 1.9961232194e-13);
    await editor(page, "model").waitFor();
    await press(page, "Help");
    await page.getByRole("heading", { name: "Writing a model" }).waitFor();
  }, WITH_WORKER));

/** Turns a copy of the site into another release, whose main script has a new name and a new tagline. */
function release(folder: string) {
  const script = readdirSync(join(folder, "assets")).find((name) => /^index-.*\.js$/.test(name)) ?? "";
  renameSync(join(folder, "assets", script), join(folder, "assets/index-next.js"));
  for (const name of readdirSync(folder, { recursive: true }).map(String)) {
    if (!/\.(js|html)$/.test(name)) continue;
    const text = readFileSync(join(folder, name), "utf8").replaceAll(script, "index-next.js");
    const next = text.replace(/RELEASE = "\w+"/, 'RELEASE = "next"').replace("How unlikely is it?`", "Next release`");
    writeFileSync(join(folder, name), next);
  }
}

test("a new release replaces the cached one at the next visit", async (t) => {
  const folder = mkdtempSync(join(tmpdir(), "tailrace-"));
  cpSync(join(root, "dist"), folder, { recursive: true });
  const site = await serveSite(folder);
  t.after(() => {
    site.close();
    rmSync(folder, { recursive: true });
  });
  await visit(async (page) => {
    await page.goto(site.url);
    await controlled(page);
    release(folder);
    await page.reload();
    await page.getByText("Next release").waitFor();
    await page.evaluate(async () => {
      await (await navigator.serviceWorker.ready).update();
      while (!/^[^,]* next$/.test(String(await caches.keys()))) await new Promise((again) => setTimeout(again, 100));
    });
    site.close();
    await page.reload();
    await page.getByText("Next release").waitFor();
    await results(page);
  }, WITH_WORKER);
});

test("an engine that fails to download is tried again at the next run", () =>
  visit(
    async (page) => {
      await page.route("**/*.wasm", (route) => route.fulfill({ status: 503 }));
      await page.goto(url());
      assert.equal(await settled(page), "error");
      assert.match(await page.locator(".failure").innerText(), /could not be loaded/);
      await page.unrouteAll();
      await press(page, "Run");
      assert.equal((await results(page)).length, 1);
    },
    { allowed: /503/ },
  ));
