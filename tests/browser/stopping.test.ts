// Runs that end early: Stop, a worker that dies, and memory that runs out. The page goes on after each.

import assert from "node:assert/strict";
import { test } from "node:test";
import type { Page } from "playwright-core";
import { assertClose, firstValue, press, results, session, settled, write } from "./harness.js";
import { assertIsEstimate, COMPONENT, checked, endless, FAILS, failsBy } from "./studies.js";

// 128 MB for each worker, so that running out takes moments.
const { visit, link } = session(["--js-flags=--wasm-max-mem-pages=2048"]);

async function assertStillWorks(page: Page) {
  await page.getByRole("radio", { name: /^Check/ }).check();
  await write(page, "model", COMPONENT);
  await write(page, "properties", FAILS);
  await press(page, "Run");
  assertClose(await firstValue(page), failsBy(2));
}

test("Stop keeps the estimate so far", () =>
  visit(async (page) => {
    await page.goto(link(endless));
    await page.getByRole("heading", { name: "Estimate so far" }).waitFor();
    await press(page, "Stop");
    const [answer] = await results(page);
    assertIsEstimate(answer);
    assert.match(await page.locator(".warnings").innerText(), /Stopped/);
    await assertStillWorks(page);
  }));

test("Stop interrupts a single long computation", () =>
  visit(async (page) => {
    const model = "ctmc module m x : [0..9999]; [] x<9999 -> 1 : (x'=x+1); [] x>0 -> 1 : (x'=x-1); endmodule";
    await page.goto(link({ version: 1, model, question: { kind: "check", properties: "P=? [F<=5e6 x=9999]" } }));
    await page.locator("progress[value]").waitFor();
    await press(page, "Stop");
    assert.equal(await settled(page), "idle");
    await assertStillWorks(page);
  }));

for (const [how, script] of [
  ["silently", "close()"],
  ["with an error", "setTimeout(() => { throw new Error('killed') })"],
] as const) {
  test(`a worker that dies ${how} gets a plain message`, () =>
    visit(
      async (page) => {
        await page.goto(link(endless));
        await page.getByRole("heading", { name: "Estimate so far" }).waitFor();
        await Promise.allSettled(page.workers().map((worker) => worker.evaluate(script)));
        assert.equal(await settled(page), "error");
        assert.match(await page.locator(".failure").innerText(), /worker stopped/);
        await assertStillWorks(page);
      },
      { allowed: /killed/ },
    ));
}

test("a model too big for memory gets a plain message", () =>
  visit(async (page) => {
    const counters = ["a", "b", "c"].map(
      (x) => `module ${x}s ${x} : [0..999]; [] ${x}<999 -> 1 : (${x}'=${x}+1); endmodule`,
    );
    const question = { kind: "check", properties: "P=? [F<=900 a+b+c=2997]" } as const;
    await page.goto(link({ ...checked, model: `ctmc\n${counters.join("\n")}`, question }));
    assert.equal(await settled(page), "error");
    assert.match(await page.locator(".outcome").innerText(), /memory/);
    await assertStillWorks(page);
  }));
