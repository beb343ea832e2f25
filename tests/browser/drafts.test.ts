// No reload, link, second tab or failing storage loses a draft.

import assert from "node:assert/strict";
import { test } from "node:test";
import type { Page } from "playwright-core";
import { assertClose, editor, fileText, firstValue, press, results, session } from "./harness.js";
import { checked, failsBy } from "./studies.js";

const { visit, url, link } = session();

async function annotate(page: Page, note: string) {
  await editor(page, "model").press("ControlOrMeta+Home");
  await page.keyboard.type(`// ${note} `);
}

async function assertModelHas(page: Page, note: string) {
  await editor(page, "model").getByText(note).waitFor({ timeout: 20_000 });
}

test("a draft survives a reload straight after typing, and opens in a new tab", () =>
  visit(async (page, context) => {
    await page.goto(link(checked));
    await annotate(page, "my own words");
    await page.reload();
    await assertModelHas(page, "my own words");
    await page.close();
    const next = await context.newPage();
    await next.goto(url());
    await assertModelHas(next, "my own words");
  }));

test("opening and editing a link leaves the draft behind Back and in the history", () =>
  visit(async (page) => {
    await page.goto(url());
    await annotate(page, "before the link");
    await page.goto(link(checked));
    await assertModelHas(page, "component");
    await annotate(page, "after the link");
    await page.goBack();
    await assertModelHas(page, "before the link");
    await press(page, "Drafts");
    assert.equal(await page.locator("dialog .row").count(), 2);
    await page.getByRole("button", { name: /^One component/ }).click();
    await assertModelHas(page, "after the link");
  }));

test("two tabs that edit the same draft each keep their own", () =>
  visit(async (first, context) => {
    await first.goto(url());
    await annotate(first, "shared start");
    await first.reload();
    const second = await context.newPage();
    await second.goto(url());
    await assertModelHas(second, "shared start");
    await annotate(second, "second tab");
    await annotate(first, "first tab");
    await Promise.all([first.reload(), second.reload()]);
    await assertModelHas(first, "first tab");
    await assertModelHas(second, "second tab");
    const stored = await first.evaluate(() => JSON.stringify(localStorage));
    assert.ok(stored.includes("first tab") && stored.includes("second tab"));
  }));

const FAILURES = {
  full: `for (let size = 2 ** 22, key = 0; size >= 1; ) {
    try { localStorage.setItem("other" + key++, "x".repeat(size)); } catch { size /= 2; }
  }`,
  blocked: `Object.defineProperty(window, "localStorage", { get() { throw new DOMException("", "SecurityError"); } })`,
};

for (const [state, script] of Object.entries(FAILURES)) {
  test(`with storage ${state}, the page says so, and the draft survives a reload`, () =>
    visit(async (page) => {
      page.on("dialog", (dialog) => dialog.accept());
      await page.addInitScript(`if (location.protocol === "http:") { ${script} }`);
      await page.goto(url());
      await annotate(page, "nowhere to go");
      assert.match(await page.locator(".notice").innerText(), /storage is full or blocked/);
      await page.reload();
      await assertModelHas(page, "nowhere to go");
      assert.equal((await results(page)).length, 1);
    }));
}

test("a draft of format 1 still opens, and rubbish beside it is ignored", () =>
  visit(async (page) => {
    await page.addInitScript((draft) => {
      if (location.protocol !== "http:") return;
      localStorage.setItem(`tailrace.draft.${JSON.parse(draft).id}`, draft);
      localStorage.setItem("tailrace.draft.cut", draft.slice(0, 50));
      localStorage.setItem("tailrace.draft.odd", '{"version":1,"id":"odd","saved":9e15,"study":null}');
    }, fileText("tests/browser/stored/draft.json"));
    await page.goto(url());
    assertClose(await firstValue(page), failsBy(3));
  }));

test("a full history drops an example that was only played with before it drops older work", () =>
  visit(async (page) => {
    const own = JSON.parse(fileText("tests/browser/stored/draft.json"));
    await page.goto(url());
    await page.evaluate((draft) => {
      for (let saved = 1; saved < 100; saved++) {
        localStorage.setItem(`tailrace.draft.${saved}`, JSON.stringify({ ...draft, id: String(saved), saved }));
      }
    }, own);
    await page.getByLabel("arrive slider").press("End");
    await page.goto(link(checked));
    await assertModelHas(page, "component");
    await annotate(page, "one too many");
    await press(page, "Drafts");
    assert.deepEqual(await page.locator("dialog .row strong").allInnerTexts(), Array(100).fill("One component"));
  }));
