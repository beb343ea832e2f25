// What lecturers and students have in their browsers' storage, as the page wrote it in format 1.

import assert from "node:assert/strict";
import { test } from "node:test";
import type { Page } from "playwright-core";
import { fileText, press, session, task } from "./harness.js";

const site = session();

async function arriveWith(page: Page, sample: string, fragment = "") {
  await page.addInitScript(
    (text) => {
      if (location.protocol !== "http:") return;
      for (const [key, value] of Object.entries<string>(JSON.parse(text))) localStorage.setItem(key, value);
    },
    fileText(`tests/browser/stored/${sample}.json`),
  );
  await page.goto(site.url(fragment));
}

test("an exercise that was being written still opens", () =>
  site.visit(async (page) => {
    await arriveWith(page, "writing");
    const form = page.getByRole("region", { name: "The exercise" });
    assert.equal(await form.getByLabel("Title").inputValue(), "Filling a buffer");
    assert.equal(await form.getByRole("textbox", { name: "Goal 1" }).inputValue(), "p < 1e-20");
    await form.locator('[data-rehearsal="sound"]').waitFor();
  }));

test("the answers to a lecturer's exercise are still there", () =>
  site.visit(async (page) => {
    await arriveWith(page, "solving", "#example=buffer");
    await press(page, "Exercises");
    await page.getByLabel("2 of 3 tasks right").click();
    assert.equal(await task(page, 1, "right").getByRole("textbox").inputValue(), "0.00269");
    await task(page, 3, "right").waitFor();
  }));

test("the progress in the course is still there", () =>
  site.visit(async (page) => {
    await arriveWith(page, "course", "#course=rates");
    assert.equal(await task(page, 2, "right").getByRole("textbox").inputValue(), "0.950212931632136");
    await press(page, "Exercises");
    await page.getByText("You have finished 1 of").waitFor();
    assert.equal(await page.getByLabel("Your name or student number").inputValue(), "Student Å");
  }));
