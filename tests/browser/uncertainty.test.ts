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

test("a law that reaches a negative rate can be swapped for one that fits", () =>
  visit(async (page) => {
    await page.goto(url("#example=threshold-queue"));
    await settled(page);
    await page.getByLabel("Its law").first().fill("normal(3,1)");
    await press(page, "Run");
    await press(page, "Use lognormal(3,1)");
    assert.ok((await value(page, "total(alpha)", "n=0,broken=0")) > 0.99);
  }));
