// Chains that cannot be built: live bounds, Stop, and the way on to sampling.

import assert from "node:assert/strict";
import { test } from "node:test";
import type { Study } from "../../www/engine/types.js";
import {
  assertAccessible,
  assertClose,
  editor,
  fileText,
  firstValue,
  press,
  results,
  runNatively,
  session,
} from "./harness.js";

const { visit, url, link } = session();

test("an infinite chain gets bounds and their charts, with the command line's digits", () =>
  visit(async (page) => {
    // Each of the arrivals by time 1 has stayed with chance 1 − 1/e, so the count is Poisson.
    const model = "ctmc module m n : int; [] true -> 2 : (n'=n+1); [] n>0 -> n : (n'=n-1); endmodule";
    const study: Study = { version: 1, model, question: { kind: "check", properties: "P=? [F[1,1] n=20]" } };
    await page.goto(link(study));
    const [answer] = await results(page);
    const mean = 2 * (1 - Math.exp(-1));
    assertClose(Number(answer?.value), (Math.exp(-mean) * mean ** 20) / 2_432_902_008_176_640_000);
    assert.deepEqual(answer, JSON.parse(runNatively(study, "--json")).results[0]);
    await page.locator('[data-chart="explored-region"]').waitFor();
    await page.goto(url("#example=open-network"));
    await page.locator('[data-chart="closing-bounds"]').waitFor();
  }));

test("a check whose bounds stay apart goes on to adaptive sampling, and keeps its bounds in view", () =>
  visit(async (page) => {
    const question = { kind: "check", properties: 'P=? [!"empty" U<=100 "overflow"]', maxStates: 100 } as const;
    await page.goto(link({ version: 1, model: fileText("models/tandem2.prism"), question }));
    const [answer] = await results(page);
    assert.ok(await page.getByLabel("Adaptive", { exact: true }).isChecked());
    assertClose(Number(answer?.value), 1.9961232194e-13, 0.2);
    assert.match(await page.locator(".earlier").innerText(), /bounds stayed apart/);
    await assertAccessible(page);
  }));

test("a plain run with no hits offers adaptive sampling", () =>
  visit(async (page) => {
    await page.goto(url("#example=too-rare"));
    assert.equal((await results(page))[0]?.value, 0);
    // 1 - 0.025^(1/100000), rounded up.
    assert.match(await page.locator(".answer-value").innerText(), /^at most 3\.69/);
    await press(page, "Estimate it by adaptive sampling");
    await page.locator('[data-chart="adaptive-paths"]').waitFor();
    assertClose(Number((await results(page))[0]?.value), 6.0236591e-13, 0.2);
  }));

test("Stop keeps the bounds so far, and is no failure", () =>
  visit(async (page) => {
    const counter = (x: string, rate: number) =>
      `module ${x}s ${x} : int; [] true -> ${rate} : (${x}'=${x}+1); endmodule`;
    const model = ["ctmc", counter("a", 1), counter("b", 2), counter("c", 3), counter("d", 4)].join("\n");
    const question = { kind: "check", properties: "P=? [F<=90 a*b*c>d*d*d]", maxStates: 2e7 } as const;
    await page.goto(link({ version: 1, model, question }));
    await page.locator(".bounds-only").waitFor();
    await press(page, "Stop");
    const [answer] = await results(page);
    assert.ok(Number(answer?.lower) < Number(answer?.upper));
    assert.match(await page.locator(".warnings").innerText(), /Stopped/);
  }));

test("adaptive sampling's learned chain opens as a guided study, which runs and can be edited", () =>
  visit(async (page) => {
    const question = { kind: "simulate", method: "adaptive", properties: 'P=? [F<=T "full"]' } as const;
    await page.goto(link({ version: 1, model: fileText("models/buffer.prism"), question }));
    await press(page, "Open the learned chain as a guided study");
    await page.locator('[data-chart="guided-against-plain"]').waitFor();
    assertClose(await firstValue(page), 6.0236591e-13, 0.2);
    await editor(page, "reduced").getByText("Learned by adaptive sampling").click();
    await page.keyboard.press("End");
    await page.keyboard.type(" Mine now.");
    await page.locator('.outcome[data-stale="true"]').waitFor();
  }));
