// Writing, asking and experimenting, key by key.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import type { Page } from "playwright-core";
import {
  assertAccessible,
  assertClose,
  editor,
  firstValue,
  press,
  results,
  session,
  settled,
  write,
} from "./harness.js";

const { visit, url, link } = session();

const SERVER = `ctmc
const double fail = 1/500;
const double mend = 100*fail;
module server
  up : bool init true;
  [] up -> fail : (up'=false);
  [] !up -> mend : (up'=true);
endmodule`;
const server = (properties: string) => link({ version: 1, model: SERVER, question: { kind: "check", properties } });

test("Enter starts a new line while completions are on offer, and Tab takes one", () =>
  visit(async (page) => {
    await page.goto(url());
    await results(page);
    await press(page, "New");
    await editor(page, "model").focus();
    for (const [typed, key] of [
      ["ctmc", "Enter"],
      ["cons", "Tab"],
    ] as const) {
      await page.keyboard.type(typed);
      await page.locator(".cm-tooltip-autocomplete").waitFor();
      // A completion cannot be taken in the first moments of its offer.
      await page.waitForTimeout(200);
      await page.keyboard.press(key);
    }
    assert.deepEqual(await editor(page, "model").locator(".cm-line").allInnerTexts(), ["ctmc", "const"]);
  }));

test("an example's sliders go with its model", () =>
  visit(async (page) => {
    await page.goto(url());
    await page.getByLabel("arrive slider").waitFor();
    await editor(page, "model").focus();
    await page.keyboard.press("ControlOrMeta+a");
    await page.keyboard.type("modu");
    await page.getByLabel("arrive slider").waitFor({ state: "detached" });
  }));

test("a heavy job runs when its link is opened, and waits after a reload, after Back and in a second tab", () =>
  visit(async (page, context) => {
    const question = { kind: "simulate", properties: "P=? [F<=100 !up]" } as const;
    await page.goto(link({ version: 1, model: SERVER, question, sampling: { runs: 1e12 } }, "?workers=1"));
    await page.waitForFunction(() => localStorage.getItem("tailrace.heavy"));
    async function assertWaits(tab: Page) {
      await tab.getByText("waits for you to press Run").waitFor();
      assert.equal(await settled(tab), "idle");
    }
    await page.reload();
    await assertWaits(page);
    await page.goto(url("?workers=1#example=template"));
    await page.locator("[data-result]").first().waitFor();
    await page.goBack();
    await assertWaits(page);
    // A new tab opens the latest draft, and only a study that was changed is one.
    await page.getByLabel("Title").fill("Mine");
    await page.waitForFunction(() => JSON.stringify(localStorage).includes("Mine"));
    const second = await context.newPage();
    await second.goto(url());
    await assertWaits(second);
  }));

test("a beginner's slips get their hints as they are typed", () =>
  visit(async (page) => {
    await page.goto(server("S=? [up]"));
    await results(page);
    async function type(source: "model" | "properties", before: string, text: string) {
      await write(page, source, before);
      await page.keyboard.type(text);
    }
    for (const [text, hint] of [
      ["n : bool; endmodule const mu = 2.5;", "const double mu"],
      ["n : bool; n -> true;", "before the guard"],
      ["int n = 0;", "n : [0..9] init 0;"],
      ["n : [0,3];", "with two dots"],
    ] as const) {
      await type("model", "ctmc module m ", text);
      await page.locator(".faults", { hasText: hint }).first().waitFor();
    }
    await write(page, "model", "ctmc const K = 1; module m n : [0..K]; [] n=0 -> 1 : (n'=1); endmodule");
    for (const [text, hint] of [
      ["S=? [n]", "R{true : n}=? [S]"],
      ["P=? [n=K]", "about the initial state"],
      ["mean(n)", "R{true : n}=? [S]"],
    ] as const) {
      await type("properties", " ", text);
      await page.locator(".question .faults", { hasText: hint }).first().waitFor();
    }

    await type("properties", "R{true : n}=? [I=t]; ", "const t = 2;");
    await page.locator(".question summary").click();
    await page.getByLabel("Chart the distribution of a variable").check();
    await page.getByLabel("At time").fill("t");
    await press(page, "Run");
    await page.locator('[data-chart="distribution"]').waitFor();
    assertClose(await firstValue(page), 1 - Math.exp(-2));
  }));

test("the engine gives the constants' values, for sliders and for the proposed laws", () =>
  visit(async (page) => {
    await page.goto(server("S=? [up]"));
    assertClose(await firstValue(page), 100 / 101);
    assert.match(await page.locator(".availability").innerText(), /2 nines.*3\.6 days a year/);
    assert.equal(await page.getByLabel("mend slider").getAttribute("aria-valuetext"), "0.2");
    await page.getByLabel("Uncertainty").check();
    assert.equal(await page.getByLabel("Its law").inputValue(), "uniform(0.0016,0.0024)");
    await page.getByLabel("Constant", { exact: true }).selectOption("mend");
    assert.equal(await page.getByLabel("Its law").inputValue(), "uniform(0.16,0.24)");
  }));

test("the builder writes properties, which are read back and can be switched off", () =>
  visit(async (page) => {
    await page.goto(server("S=? [up]"));
    await results(page);
    await press(page, "Ask in plain words");
    await page.getByLabel("I want").selectOption("average");
    await page.getByLabel("The expression").fill("up ? 0 : 505");
    await assertAccessible(page);
    await press(page, "Add it and run");
    await page.locator("[data-result]").nth(1).waitFor();
    assertClose(Number((await results(page))[1]?.value), 5);
    await page.getByLabel("The long-run mean of up ? 0 : 505.").waitFor();
    assert.doesNotMatch(await editor(page, "model").innerText(), /rewards/);
    await page.getByLabel("The long-run share of time in which up holds.").uncheck();
    await page.locator("[data-result]").nth(1).waitFor({ state: "detached" });
    assertClose(await firstValue(page), 5);
  }));

test("a sweep by a factor opens on a result that moves, and a missing step is refused", () =>
  visit(async (page) => {
    await page.goto(server("P=? [F<=1 !up]\nS=? [!up]"));
    await page.getByLabel("mend", { exact: true }).pressSequentially("1e-8:1e-5");
    await page.keyboard.press("Enter");
    await page.getByText("there would be only one point").first().waitFor();
    await page.getByLabel("mend", { exact: true }).fill("1e-3:*10:1");
    await page.keyboard.press("Enter");
    await page.locator("[data-result]").nth(7).waitFor({ state: "attached" });
    assert.equal((await results(page)).length, 8);
    const choice = page.getByLabel("Which The answer against mend");
    assert.equal(await choice.inputValue(), "S=? [!up]");
    assert.deepEqual(await choice.locator("option").allInnerTexts(), [
      "S=? [!up]",
      "All the results",
      "P=? [F<=1 !up]",
    ]);
  }));

test("on a laptop the answer and its chart are in view; the chart enlarges with its sliders, and saves as PNG", () =>
  visit(
    async (page) => {
      await page.goto(url());
      const before = await firstValue(page);
      const box = await page.locator(".chart-drawing").first().boundingBox();
      assert.ok(box && box.y + box.height <= 768, JSON.stringify(box));
      const [file] = await Promise.all([
        page.waitForEvent("download"),
        press(page, "Save Probability against time as PNG"),
      ]);
      assert.equal(readFileSync(await file.path()).toString("latin1", 1, 4), "PNG");

      await page.getByLabel("The width of the model").press("ArrowRight");
      assert.equal(Math.round((await page.locator(".left").boundingBox())?.width ?? 0), Math.round(0.45 * 1366));

      await press(page, "Enlarge Probability against time");
      await page.locator(".projector").getByLabel("arrive slider").press("ArrowRight");
      await page.locator('.outcome[data-stale="false"]').waitFor();
      assert.ok((await firstValue(page)) > before);
      await assertAccessible(page);
    },
    { viewport: { width: 1366, height: 768 } },
  ));
