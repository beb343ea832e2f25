// Seeing the chain: the diagram beside the editor, its numbers, its files, and a path through it.

import assert from "node:assert/strict";
import { test } from "node:test";
import type { Page } from "playwright-core";
import { assertAccessible, downloaded, editor, press, session, settled, write } from "./harness.js";

const { visit, url } = session();

const atStep = (page: Page, step: number) => page.locator(`.explore[data-step="${step}"]`).waitFor();
const diagram = (page: Page) => page.locator('[data-chart="state-diagram"]');

async function explore(page: Page, example: string) {
  await page.goto(url(`#example=${example}`));
  await settled(page);
  await press(page, "Diagram and path");
  await atStep(page, 0);
}

test("a path is walked by hand over the diagram, run on to a label, and started in a chosen state", () =>
  visit(async (page) => {
    await explore(page, "gambler");
    const ring = () => page.locator(".marked-point").getAttribute("style");
    const chips = () => page.locator('[data-variable="chips"]').innerText();
    const start = await ring();
    await page.getByRole("button", { name: /chips → 11.*48\.6%/ }).click();
    await atStep(page, 1);
    assert.equal(await chips(), "11");
    assert.notEqual(await ring(), start);
    await assertAccessible(page);
    await press(page, "Back");
    await atStep(page, 0);
    assert.equal(await ring(), start);

    await press(page, "Run on");
    await page.getByText("The path ends here").waitFor();
    assert.match(await chips(), /^(0|20)$/);
    await page.getByText("The path as a table").click();
    assert.match(await page.locator(".explore tbody tr").last().innerText(), /rich|ruined/);

    await diagram(page).getByText("chips=7", { exact: true }).click();
    await atStep(page, 0);
    assert.equal(await chips(), "7");
  }));

test("a large chain shows a neighbourhood that grows, and that follows a played path", () =>
  visit(async (page) => {
    await explore(page, "tandem");
    await page.getByText("12 of the chain's states").first().waitFor({ state: "attached" });
    await press(page, "Show more states");
    await page.getByText("24 of the chain's states").first().waitFor({ state: "attached" });
    await page.getByLabel("Fast").check();
    await press(page, "Play");
    await page.waitForFunction(() => Number(document.querySelector<HTMLElement>(".explore")?.dataset.step) > 30);
    await press(page, "Pause");
    await page.locator(".marked-point").waitFor();
  }));

test("the diagram of a sweep says which point it shows", () =>
  visit(async (page) => {
    await explore(page, "workshop");
    await page.getByText("the chain at the first value of crew").waitFor();
  }));

test("the diagram follows the typing, and shows probabilities, the matrix and files", () =>
  visit(async (page) => {
    await explore(page, "template");
    await write(page, "model", "ctmc module m n : [0..1]; [] n=0 -> 1 : (n'=1); [] n=1 -> 3 : (n'=0); endmodule");
    await page.getByLabel("Numbers on the states").selectOption("long-run");
    await diagram(page).getByText("0.75").last().waitFor();
    await editor(page, "model").focus();
    await page.keyboard.type(" oops");
    await page.getByText("the last model that could be read").waitFor();
    await page.getByLabel("Matrix").check();
    await page.locator('[data-chart="transition-matrix"] svg').waitFor();
    const states = await downloaded(page, () => press(page, "Save it in PRISM's explicit format"));
    assert.equal(states, "(n)\n0:(0)\n1:(1)\n");
  }));
