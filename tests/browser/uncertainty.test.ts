// The page's own moves for `uncertainty`: choosing an output, freezing, moving a law and taking an offered one.

import assert from "node:assert/strict";
import { test } from "node:test";
import type { Page } from "playwright-core";
import { assertClose, press, results, session, settled } from "./harness.js";

const { visit, url } = session();

async function value(page: Page, name: string, of: string): Promise<number> {
  return Number((await results(page)).find((answer) => answer.name === name && answer.of === of)?.value);
}

test("one click freezes the rates that do not matter", () =>
  visit(async (page) => {
    await page.goto(url("#example=threshold-queue"));
    assertClose(await value(page, "first(alpha)", "n=1,broken=0"), 0.8081042);
    await page.getByLabel("Output", { exact: true }).selectOption("n=1,broken=0");
    await page.locator(".answer-claim", { hasText: "alpha matters most" }).waitFor();
    const density = page.locator('[data-chart="output-density"]');
    assert.equal(await density.locator("select").inputValue(), "n=1,broken=0");
    await press(page, "Freeze them and compare");
    await density.getByText("With mu, beta frozen").first().waitFor();
    // What alpha and lambda cause, alone and together.
    const kept = 0.8081042 + 0.1765663 + 0.000125;
    assertClose(await value(page, "frozen(variance)", "n=1,broken=0"), kept * 0.8878952e-6, 1e-4);
  }));

test("the density follows a law's slider", () =>
  visit(async (page) => {
    await page.goto(url("#example=mg1n-erlang"));
    const before = await value(page, "variance", "n=0");
    const picture = page.locator('[data-chart="output-density"] svg').first();
    const drawn = await picture.innerHTML();
    await page.getByLabel("theta low slider").press("ArrowRight");
    assert.equal(await page.getByLabel("Its law").inputValue(), "uniform(0.23,0.78)");
    assert.ok((await value(page, "variance", "n=0")) < before);
    assert.notEqual(await picture.innerHTML(), drawn);
  }));

test("a law with named arguments has sliders, and a constant keeps its points", () =>
  visit(async (page) => {
    await page.goto(url("#example=disk-array-doubt"));
    await settled(page);
    const laws = page.getByLabel("Its law");
    await laws.first().fill("lognormal(median=500000,ef=3)");
    await laws.last().fill("loguniform(8,70)");
    for (const summary of ["Settings", "Points for each constant"])
      await page.getByText(summary, { exact: true }).click();
    await page.getByLabel("Points for life").fill("9");
    await page.getByLabel("life ef slider").press("ArrowRight");
    await page.getByLabel("rebuild high slider").press("ArrowRight");
    assert.equal(await laws.first().inputValue(), "lognormal(median=500000,ef=3.5)");
    assert.equal(await laws.last().inputValue(), "loguniform(8,80)");
    assert.equal(await page.getByLabel("Points for life").inputValue(), "9");
  }));

test("an uncertain int may set a range, and the editor finds no fault in that", () =>
  visit(async (page) => {
    await page.goto(url("#example=mg1n-erlang"));
    await settled(page);
    await press(page, "Add an uncertain constant");
    await page.getByLabel("Constant", { exact: true }).last().selectOption("N");
    await press(page, "Run");
    assert.ok((await value(page, "total(N)", "n=6")) > 0.1);
    await page.getByLabel("N weight(8) slider").waitFor();
    assert.deepEqual(await page.locator(".faults").allInnerTexts(), []);
  }));

test("an action takes the delay that is typed", () =>
  visit(async (page) => {
    await page.goto(url("#example=mg1n-any-law"));
    await settled(page);
    await page.getByText("Settings", { exact: true }).click();
    await page.getByLabel("Its law").fill("0");
    await page.getByLabel("N", { exact: true }).fill("2");
    await page.getByLabel("Delays of actions").fill("serve=fixed(min(1,1/mu))");
    await press(page, "Run");
    // With room for two, a service leaves nobody behind if nobody came during it.
    assertClose(await value(page, "mean", "n=0"), Math.exp(-0.5));
  }));

test("a law that reaches a negative rate can be swapped for one that fits", () =>
  visit(async (page) => {
    await page.goto(url("#example=threshold-queue"));
    await settled(page);
    await page.getByLabel("Its law").first().fill("normal(3,1)");
    await press(page, "Run");
    await press(page, "Use lognormal(3,1)");
    assert.ok((await value(page, "total(alpha)", "n=0,broken=0")) > 0.99);
  }));
