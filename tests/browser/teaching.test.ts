// Exercises from a lecturer's hands to a student's and back.

import assert from "node:assert/strict";
import { mkdirSync, readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import type { Page } from "playwright-core";
import type { Exercise } from "../../www/engine/types.js";
import { check, giveName, packed, saved, scratchFolder } from "./classroom.js";
import { assertAccessible, editor, fileText, firstValue, press, session, settled, tailrace, task } from "./harness.js";

const site = session();
const folder = scratchFolder();

const sample: Exercise = JSON.parse(fileText("tests/samples/exercise-1.json"));
const linkOf = (exercise: Exercise) => site.url(packed("e1", exercise));

async function writeExercise(page: Page) {
  await page.goto(site.url("#example=buffer"));
  await settled(page);
  await press(page, "Exercises");
  await press(page, "Write an exercise");
  const form = page.getByRole("region", { name: "The exercise" });
  await form.getByLabel("Title").fill("Filling a buffer");
  await form.getByLabel("Text", { exact: true }).fill("It holds **{{size}}** packets, and $\\rho = {{arrive/send}}$.");
  await form.getByLabel("Let the student's name pick").selectOption("constants.size");
  await form.getByRole("textbox", { name: "size" }).fill("5:1:15");
  await form.getByRole("region", { name: "Task 1" }).getByLabel("Hint").fill("Press **Run**.");

  await press(page, "Add a task");
  const second = form.getByRole("region", { name: "Task 2" });
  await second.getByLabel("Prompt").fill("Is it likelier than not?");
  await second.getByLabel("Choice").check();
  for (const [index, [text = "", when = ""]] of [
    ["Yes", "p > 0.99"],
    ["No", "p <= 0.99"],
  ].entries()) {
    await second.getByRole("textbox", { name: `Option ${index + 1}` }).fill(text);
    await second.getByLabel("Right when").nth(index).fill(when);
  }

  await press(page, "Add a task");
  const third = form.getByRole("region", { name: "Task 3" });
  await third.getByLabel("Prompt").fill("Make it rarer than $10^{-20}$.");
  await third.getByLabel("Change", { exact: true }).check();
  await third.getByLabel("Let the student change").selectOption("constants.size");
  await third.getByRole("textbox", { name: "Goal 1" }).fill("p < 1e-20");
  await form.getByText("Task 3: the example does not meet the goals").waitFor();
  await third.getByRole("textbox", { name: "size" }).fill("40:10:90");
  await form.locator('[data-rehearsal="sound"]').waitFor();
}

test("an exercise is written, shared, solved in a fresh profile, and graded", async () => {
  const [file, sheets] = [join(folder, "set.json"), join(folder, "sheets")];
  mkdirSync(sheets);
  let link = "";
  await site.visit(async (page) => {
    await writeExercise(page);
    await assertAccessible(page);
    await page.reload();
    await press(page, "Preview");
    await page.locator(".lesson .katex").first().waitFor();
    await press(page, "Back to writing");
    await press(page, "Share the exercise");
    await page.getByText("for 20 sample students").waitFor();
    await assertAccessible(page);
    link = await page.getByLabel("Link", { exact: true }).inputValue();
    writeFileSync(file, await saved(page, "Save as a file"));
  });

  await site.visit(async (page) => {
    await page.goto(link);
    await giveName(page, "s1234567");
    const size = await page.locator(".lesson .markdown strong").first().innerText();
    assert.ok(Number(size) >= 5 && Number(size) <= 15, size);
    await editor(page, "model").getByText(`size = ${size};`).waitFor();
    assert.equal(await settled(page), "idle", "the answer is not given away");

    await task(page, 1).getByRole("textbox").fill("2");
    await check(page, 1, "wrong");
    assert.match(await task(page, 1).innerText(), /too high.*Press Run/s);
    await press(page, "Run");
    await task(page, 1)
      .getByRole("textbox")
      .fill((await firstValue(page)).toPrecision(3));
    await check(page, 1, "right");
    await task(page, 2).getByLabel("Yes").check();
    await check(page, 2, "wrong");
    await page.getByLabel("arrive", { exact: true }).fill("0.001");
    await check(page, 3, "wrong");
    assert.match(await task(page, 3).innerText(), /also changed arrive/);
    await assertAccessible(page);
    await page.getByLabel("size", { exact: true }).fill("80");
    await check(page, 3, "right");

    await page.reload();
    await task(page, 3, "right").waitFor();
    await press(page, "Exercises");
    await page.getByLabel("2 of 3 tasks right").waitFor();
    await assertAccessible(page);
    writeFileSync(join(sheets, "a.json"), await saved(page, "Export the sheet"));
  });

  for (const exercise of [file, link]) {
    const [, row] = tailrace("grade", sheets, "--exercise", exercise).split("\r\n");
    assert.match(row ?? "", /,s1234567,exercise-\w+,Filling a buffer,marked,2,3,right wrong right,5,0,$/);
  }
});

test("a sheet takes the course to another computer, and is graded without an exercise", async () => {
  const sheet = join(folder, "course.json");
  await site.visit(async (page) => {
    await page.goto(site.url("#course=rates"));
    await task(page, 1).getByLabel("Likely, but").check();
    await check(page, 1, "right");
    await task(page, 2).getByRole("textbox").fill("1-exp(-3)");
    await check(page, 2, "right");
    await page.getByLabel("mend", { exact: true }).fill("8");
    await check(page, 3, "right");
    await task(page, 4).getByLabel("Nothing at all").check();
    await check(page, 4, "right");
    await page.getByRole("button", { name: /^Next: / }).click();
    await giveName(page, "Student Å");
    await press(page, "Exercises");
    writeFileSync(sheet, await saved(page, "Export the sheet"));
  });
  assert.match(tailrace("grade", sheet), /,Student Å,rates,.*,marked,4,4,/);
  await site.visit(async (page) => {
    await page.goto(site.url());
    await settled(page);
    const [chooser] = await Promise.all([page.waitForEvent("filechooser"), press(page, "Open")]);
    await chooser.setFiles(sheet);
    await page.getByText("Student Å's sheet was read").waitFor();
    await press(page, "Exercises");
    await page.getByText("You have finished 1 of").waitFor();
  });
});

test("every exercise of the course runs, and shows each solution with its formulas set", async () => {
  await site.visit(async (page) => {
    await page.addInitScript(() => localStorage.setItem("tailrace.student", '"s1234567"'));
    for (const file of readdirSync(new URL("../../exercises", import.meta.url))) {
      const { id, title, tasks }: Exercise = JSON.parse(fileText(`exercises/${file}`));
      await page.goto(site.url(`#course=${id}`));
      await page.getByRole("heading", { name: title }).waitFor();
      await press(page, "Run");
      assert.equal(await settled(page), id === "first-model" ? "error" : "done", id);
      for (let number = 1; number <= tasks.length; number++) {
        await task(page, number).getByRole("button", { name: "Show the solution" }).click();
        await task(page, number).locator(".worked, .feedback").waitFor();
      }
      assert.deepEqual(await page.locator(".lesson :is(.feedback, .unset)").allInnerTexts(), [], id);
      assert.doesNotMatch(await page.locator(".lesson").innerText(), /\{\{|\$/, id);
    }
  });
});

test("an exercise is accessible on a phone in the dark, and fits it", async () => {
  const phone = { viewport: { width: 360, height: 740 }, colorScheme: "dark" } as const;
  await site.visit(async (page) => {
    await page.goto(site.url("#course=rates"));
    await task(page, 1).getByLabel("An even chance").check();
    await check(page, 1, "wrong");
    await task(page, 2).getByRole("button", { name: "Show the solution" }).click();
    await task(page, 2).locator(".worked").waitFor();
    await assertAccessible(page);
    assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), 360);
  }, phone);
});

test("on a phone a task, its slider and the study's answer are on one screen", () =>
  site.visit(
    async (page) => {
      await page.goto(site.url("#course=rates"));
      await task(page, 2).getByRole("slider").fill("11");
      await task(page, 2).locator(".bench-answer").getByText("0.950").waitFor();
      assert.ok(((await task(page, 2).boundingBox())?.height ?? Number.NaN) < 500);
    },
    { viewport: { width: 360, height: 640 } },
  ));

test("sharing names the numbers for which a task fails", () =>
  site.visit(async (page) => {
    const answer = {
      kind: "choice" as const,
      options: [
        { text: "a", when: "T < 3" },
        { text: "b", when: "false" },
      ],
    };
    await page.goto(linkOf({ ...sample, vary: { T: "2, 4" }, tasks: [{ prompt: "Which?", answer }] }));
    await page.getByLabel("Your name or student number").waitFor();
    await press(page, "Share");
    await page.getByText("For a student with T = 4, task 1").waitFor();
  }));

test("the author chooses when a solution shows, and whether it costs the points", () =>
  site.visit(async (page) => {
    const answer = { kind: "number" as const, value: "7" };
    const tasks = [1, 2].map((tries) => ({ prompt: "Which?", answer, tries, solution: "Seven it is." }));
    const open = async (solutions: Exercise["solutions"]) => {
      await page.goto(
        linkOf({ ...sample, id: String(solutions), title: String(solutions), vary: {}, tasks, solutions }),
      );
      await page.getByRole("heading", { name: solutions }).waitFor();
    };
    const give = async (number: number, text: string, verdict: "right" | "wrong") => {
      await task(page, number).getByRole("textbox").fill(text);
      await check(page, number, verdict);
    };
    const [offers, shown] = [page.getByRole("button", { name: "Show the solution" }), page.getByText("Seven it is.")];

    await open("afterwards");
    await give(2, "6", "wrong");
    assert.deepEqual([await offers.count(), await shown.count()], [0, 0]);
    await give(1, "6", "wrong");
    await shown.waitFor();
    await give(2, "7", "right");
    await shown.nth(1).waitFor();

    await open("never");
    await give(1, "6", "wrong");
    await give(2, "7", "right");
    assert.deepEqual([await offers.count(), await page.locator(".worked").count()], [0, 0]);
    assert.doesNotMatch(await task(page, 1).innerText(), /7/);

    await open("forfeit");
    page.once("dialog", (warning) => warning.accept());
    await offers.first().click();
    await shown.waitFor();
    await task(page, 1).getByText("No points, as you opened the solution").waitFor();
  }));

test("a stranger's Markdown stays text, and loads nothing", async () => {
  const text = [
    '<img src="missing.png" onerror="document.title = 1"> <script>document.title = 1</script>',
    "![picture](missing.png) [script](javascript:document.title=1) [notes](#course=rates)",
    "$\\href{javascript:1}{x} \\includegraphics{missing.png} \\htmlStyle{position:fixed}{y}$ $\\def\\a{\\a\\a}\\a$",
    "| a |\n|--:|\n| $\\color{red}\\vec b \\sqrt{2} \\boxed{3} \\cancel{4}$ |",
  ].join("\n\n");
  await site.visit(async (page) => {
    const requests: string[] = [];
    page.on("request", (request) => requests.push(request.url()));
    await page.goto(linkOf({ ...sample, title: "<b>Bold</b>", text, vary: {} }));
    const shown = page.locator(".lesson .markdown").first();
    await shown.locator("td .katex").waitFor();
    assert.equal(await page.locator(".lesson :is(img, script, b)").count(), 0);
    assert.deepEqual(await shown.locator("a").allInnerTexts(), ["notes"]);
    assert.match(await shown.innerText(), /<script>document.title = 1<\/script>/);
    assert.equal(await page.title(), "<b>Bold</b> · Tailrace");
    assert.deepEqual(
      requests.filter((url) => url.includes("missing") || !url.startsWith(site.url())),
      [],
    );
  });
});
