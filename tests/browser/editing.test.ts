// Writing a model: faults, fixes, completion and the stale answer.

import assert from "node:assert/strict";
import { test } from "node:test";
import { assertClose, editor, firstValue, press, results, session, settled, write } from "./harness.js";
import { COMPONENT, checked, FAILS, failsBy } from "./studies.js";

const { visit, url, link } = session();

test("a pasted model makes the answer stale until it is run", () =>
  visit(async (page) => {
    await page.goto(url());
    await page.getByLabel("arrive slider").press("End");
    await results(page);
    await write(page, "model", COMPONENT);
    await write(page, "properties", FAILS);
    await page.getByRole("button", { name: "Out of date" }).waitFor();
    await page.keyboard.press("ControlOrMeta+Enter");
    assertClose(await firstValue(page), failsBy(2));
    assert.equal(await page.locator(".outcome").getAttribute("data-stale"), "false");
    assert.equal(await page.locator(".story").count(), 0);
  }));

test("a misspelt name is underlined as it is typed, and its fix works", () =>
  visit(async (page) => {
    await page.goto(link(checked));
    await write(page, "model", `// 🎲 é\n${COMPONENT.replace("-> speed", "-> sped")}`);
    assert.equal(await page.locator(".cm-lintRange-error").innerText(), "sped");
    await press(page, "Run");
    assert.equal(await settled(page), "error");
    assert.match(await page.locator(".failure").innerText(), /Model, line 6.*sped/s);
    await press(page, "Fix: speed");
    await press(page, "Run");
    assertClose(await firstValue(page), failsBy(2));
  }));

test("the editor completes the model's names", () =>
  visit(async (page) => {
    await page.goto(link(checked));
    await page.getByLabel("speed slider").waitFor();
    await write(page, "properties", "P=? [F<=1 ");
    await page.keyboard.type("fai");
    await page.getByRole("option", { name: /^failed/ }).click();
    assert.equal(await editor(page, "properties").innerText(), "P=? [F<=1 failed");
  }));

test("an open constant asks for its value", () =>
  visit(async (page) => {
    await page.goto(link(checked));
    await write(page, "model", COMPONENT.replace(" = 2", ""));
    await page.getByText("needs a value", { exact: true }).waitFor();
    await page.getByLabel("speed", { exact: true }).fill("3");
    await page.keyboard.press("Enter");
    assertClose(await firstValue(page), failsBy(3));
  }));

test("a typed value counts though a comment interrupts its declaration", () =>
  visit(async (page) => {
    const model = COMPONENT.replace("speed = 2", "speed /* hourly */ // as measured\n = 2");
    await page.goto(link({ ...checked, model, constants: { speed: "5" } }));
    assertClose(await firstValue(page), failsBy(5));
  }));

test("editing a definition overrules the value that was typed for it", () =>
  visit(async (page) => {
    await page.goto(link({ ...checked, constants: { speed: "5" } }));
    await page.locator(".constant.changed").waitFor();
    await write(page, "model", COMPONENT.replace("= 2", "= 0.5"));
    await page.locator(".constant:not(.changed)").waitFor();
    await press(page, "Run");
    assertClose(await firstValue(page), failsBy(0.5));
  }));

test("a setting that cannot be read keeps the study from running with the old one", () =>
  visit(async (page) => {
    await page.goto(link(checked));
    await results(page);
    await page.getByText("Settings").click();
    const precision = page.getByRole("textbox", { name: "Precision" });
    await precision.fill("tiny");
    await press(page, "Run");
    assert.ok(await precision.evaluate((field) => field === document.activeElement));
    assert.ok(await page.getByText("Write a number").isVisible());
  }));

test("turning to another question and back loses no text", () =>
  visit(async (page) => {
    await page.goto(link(checked));
    await write(page, "properties", "// mine\nP=? [F<=2 failed]");
    for (const name of [/^Reward tail/, /^Restart/, /^Uncertainty/, /^Simulate/]) {
      await page.getByRole("radio", { name }).check();
    }
    await press(page, "Run");
    assert.equal((await results(page))[0]?.guarantee, "confidence");
    await page.getByRole("radio", { name: /^Check/ }).check();
    assert.match(await editor(page, "properties").innerText(), /mine/);
  }));
