// Every gallery entry runs cleanly, shows what its captions say, and is usable with a screen reader, on a phone and in either theme.

import assert from "node:assert/strict";
import { test } from "node:test";
import type { Page } from "playwright-core";
import { assertCaptionsHold } from "./captions.js";
import { assertAccessible, downloaded, editor, press, results, session, write } from "./harness.js";

const { visit, url } = session();
const LAPTOP = { width: 1366, height: 768 };

async function assertFits(page: Page, where: string) {
  await page.setViewportSize({ width: 360, height: 740 });
  const spill = await page.evaluate(() => document.documentElement.scrollWidth - innerWidth);
  assert.ok(spill <= 0, `${where} is ${spill} pixels too wide for a phone`);
  await page.setViewportSize(LAPTOP);
}

/** The first screen has the answer and its first chart, no table is scrolled sideways, and no comment wraps. */
async function assertSuitsLaptop(page: Page) {
  const { answer, chart, header, spilling, wrapped } = await page.evaluate(() => {
    scrollTo(0, 0);
    return {
      // A sweep has no one value: its chart is its answer.
      answer: (document.querySelector(".answer-value") ?? document.querySelector(".outcome-head"))
        ?.getBoundingClientRect()
        .toJSON(),
      chart: document.querySelector(".chart-drawing")?.getBoundingClientRect().toJSON(),
      header: document.querySelector(".top")?.clientHeight ?? 0,
      spilling: [...document.querySelectorAll(".table-scroll")]
        .filter((table) => table.scrollWidth > table.clientWidth)
        .map((table) => table.ariaLabel),
      wrapped: [...document.querySelectorAll('[data-source="model"] .cm-line')]
        .filter((line) => line.clientHeight > 1.5 * Number.parseFloat(getComputedStyle(line).lineHeight))
        .flatMap(({ textContent }) => (textContent?.includes("//") ? [textContent] : [])),
    };
  });
  for (const [name, { top, bottom }] of Object.entries({ answer, chart })) {
    assert.ok(header <= top && top < bottom && bottom <= LAPTOP.height, `the ${name} spans ${top} to ${bottom}`);
  }
  assert.deepEqual(spilling, []);
  assert.deepEqual(wrapped, []);
}

test("every gallery entry", (t) =>
  visit(async (page) => {
    await page.setViewportSize(LAPTOP);
    await page.goto(url());
    await press(page, "Examples");
    const addresses = await page
      .locator("a.card")
      .evaluateAll((cards) => cards.map((card) => card.getAttribute("href")));
    assert.ok(addresses.length >= 5 && new Set(addresses).size === addresses.length);
    await page.keyboard.press("Escape");
    for (const address of addresses) {
      await t.test(String(address), async () => {
        await press(page, "Examples");
        await page.locator(`a.card[href="${address}"]`).click();
        const answers = await results(page);
        assert.ok(answers.length > 0);
        assert.deepEqual(
          answers.flatMap(({ error }) => error ?? []),
          [],
        );
        assert.equal(await page.locator(".chart .chart-drawing").count(), await page.locator(".chart").count());
        await editor(page, "model").waitFor();
        assert.deepEqual(await page.locator(".faults").allInnerTexts(), []);
        await assertSuitsLaptop(page);
        await press(page, "Save");
        const saved = await downloaded(page, () => page.getByRole("button", { name: /^Results/ }).click());
        assertCaptionsHold(JSON.parse(saved).charts);
        await assertAccessible(page, "the page");
        await assertFits(page, "the page");
      });
    }
  }));

for (const colorScheme of ["light", "dark"] as const) {
  test(`the forms, the sheets and the faults pass axe-core in the ${colorScheme} theme`, () =>
    visit(
      async (page) => {
        await page.goto(url());
        await results(page);
        await press(page, "Pin");
        await page.getByLabel("arrive slider").press("End");
        await results(page);
        await assertAccessible(page, "a pinned answer");
        for (const sheet of ["Examples", "Drafts", "Help", "Save", "Share"]) {
          await press(page, sheet);
          await page.locator(".dialog-body > *").waitFor();
          await assertAccessible(page, sheet);
          await page.keyboard.press("Escape");
        }
        await write(page, "properties", "P=? [F<=T queu=1]");
        await page.locator(".faults").waitFor();
        await assertAccessible(page, "a fault and a stale answer");
        for (const kind of await page.locator(".kinds input").all()) {
          await kind.check();
          await page.evaluate(() => {
            for (const details of document.querySelectorAll("details")) details.open = true;
          });
          await assertAccessible(page, "a form");
          await assertFits(page, "a form");
        }
      },
      { colorScheme },
    ));
}

test("the keyboard alone reaches Run and passes through the editors", () =>
  visit(async (page) => {
    await page.goto(url());
    await results(page);
    await editor(page, "properties").waitFor();
    const visited: string[] = [];
    while (visited.at(-1) !== "Run" && visited.length < 60) {
      await page.keyboard.press("Tab");
      visited.push(
        await page.evaluate(() => document.activeElement?.ariaLabel ?? document.activeElement?.textContent ?? ""),
      );
    }
    for (const name of ["Examples", "Model", "size slider", "Properties", "Settings", "Run"]) {
      assert.ok(visited.includes(name), `${name} is not among ${visited}`);
    }
  }));
