// Links and files: what goes out comes back, what is damaged says so, and a stranger's text stays text.

import assert from "node:assert/strict";
import { test } from "node:test";
import type { Page } from "playwright-core";
import {
  assertClose,
  downloaded,
  editor,
  fileText,
  firstValue,
  press,
  results,
  session,
  settled,
  tailrace,
} from "./harness.js";
import { COMPONENT, checked, FAILS, failsBy, simulated } from "./studies.js";

const { visit, url, link } = session();

async function open(page: Page, files: Record<string, string | Buffer>) {
  const [chooser] = await Promise.all([page.waitForEvent("filechooser"), press(page, "Open")]);
  await chooser.setFiles(
    Object.entries(files).map(([name, text]) => ({ name, mimeType: "text/plain", buffer: Buffer.from(text) })),
  );
}

test("a shared link gives the same digits in a fresh profile and on the command line", () =>
  visit(async (page) => {
    await page.goto(link(simulated(5000)));
    await results(page);
    await page.getByLabel("speed", { exact: true }).fill("0.3");
    await page.keyboard.press("Enter");
    const mine = await results(page);
    await press(page, "Share");
    const shared = await page.getByLabel("Link", { exact: true }).inputValue();
    assert.deepEqual(JSON.parse(tailrace("run", shared, "--json")).results, mine);
    await visit(async (other) => {
      await other.goto(shared);
      assert.deepEqual(await results(other), mine);
      assert.equal(await other.getByLabel("speed", { exact: true }).inputValue(), "0.3");
    });
  }));

test("a damaged link gets a plain message, and the page goes on", () =>
  visit(async (page) => {
    const whole = link(checked);
    for (const damaged of [whole.slice(0, -20), url("#%E0%A4%A"), url("#example=nothing")]) {
      await page.goto("about:blank");
      await page.goto(damaged);
      assert.equal(await settled(page), "error");
      assert.match(await page.locator(".failure").innerText(), /link could not be opened/);
      await press(page, "Run");
      assert.equal((await results(page)).length, 1);
    }
  }));

test("a link and a study file of format 1 still open", () =>
  visit(async (page) => {
    await page.goto(url(fileText("tests/browser/stored/link.txt").trim()));
    assertClose(await firstValue(page), failsBy(3));
    await page.goto(url("#example=gambler"));
    await results(page);
    await open(page, { "study.json": fileText("tests/browser/stored/study.json") });
    await page.getByLabel("speed slider").waitFor();
    assertClose(await firstValue(page), failsBy(3));
  }));

test("a model and its properties open together, and save as they were", () =>
  visit(async (page) => {
    await page.goto(url());
    await results(page);
    const windows = Buffer.from(`\ufeff${COMPONENT.replaceAll("\n", "\r\n")}`, "utf16le");
    await open(page, { "part.sm": windows, "part.csl": FAILS });
    await page.getByLabel("speed slider").waitFor();
    assertClose(await firstValue(page), failsBy(2));
    const save = async (name: RegExp) => {
      await press(page, "Save");
      return downloaded(page, () => page.getByRole("dialog").getByRole("button", { name }).click());
    };
    assert.equal(await save(/^Model part.prism/), COMPONENT);
    assert.equal(await save(/^Properties/), FAILS);
    assert.equal(JSON.parse(await save(/^Study/)).model, COMPONENT);
  }));

test("a dropped file replaces the model, and a file that is no study is refused", () =>
  visit(async (page) => {
    await page.goto(url());
    const dataTransfer = await page.evaluateHandle((text) => {
      const transfer = new DataTransfer();
      transfer.items.add(new File([text], "part.pm"));
      return transfer;
    }, COMPONENT);
    await editor(page, "model").dispatchEvent("drop", { dataTransfer });
    await page.getByLabel("speed slider").waitFor();
    assert.doesNotMatch(await editor(page, "model").innerText(), /buffer/);
    await open(page, { "other.json": "[1, 2]" });
    assert.match(await page.locator(".notice").innerText(), /other.json could not be opened/);
    assert.match(await editor(page, "model").innerText(), /component/);
  }));

test("a stranger's titles and names stay text, in the page, the SVG and the CSV", () =>
  visit(async (page) => {
    const markup = "</text></svg><img id=planted src=planted.png>";
    const properties = `"=1+1 ${markup}": ${FAILS}`;
    const model = COMPONENT.replace("= 2;", `= 2; // ${markup}`);
    const requests: string[] = [];
    page.on("request", (request) => requests.push(request.url()));
    const study = { ...checked, title: markup, model, constants: { speed: "1:1:3" } };
    await page.goto(link({ ...study, question: { kind: "check", properties } }));
    await results(page);
    await page.getByLabel("Title").press("Space");
    await press(page, "Drafts");
    assert.ok((await page.getByRole("dialog").innerText()).includes(markup));
    assert.equal(await page.locator("#planted").count(), 0);
    await page.keyboard.press("Escape");
    for (const button of await page.getByRole("button", { name: /as (CSV|SVG)$/ }).all()) {
      const isCsv = (await button.innerText()) === "CSV";
      assert.doesNotMatch(await downloaded(page, () => button.click()), isCsv ? /(^|,)"?=/m : /<img/);
    }
    assert.deepEqual(
      requests.filter((address) => !address.startsWith(url()) || address.endsWith("planted.png")),
      [],
    );
  }));

test("the content security policy stops a script that gets into the markup", () =>
  visit(
    async (page) => {
      await page.goto(url());
      const blocked = await page.evaluate(
        () =>
          new Promise((resolve) => {
            document.addEventListener("securitypolicyviolation", (event) => resolve(event.effectiveDirective));
            document.head.append(Object.assign(document.createElement("script"), { text: "document.title = 'ran'" }));
          }),
      );
      assert.equal(blocked, "script-src-elem");
    },
    { allowed: /Content Security Policy/ },
  ));

test("an embedded page answers, has no header, and keeps no drafts", () =>
  visit(async (page) => {
    await page.goto(link(checked, "?embed&theme=dark"));
    await results(page);
    await page.getByLabel("speed slider").press("Home");
    assertClose(await firstValue(page), failsBy(0.2));
    assert.equal(await page.locator("header").count(), 0);
    assert.equal(await page.locator("html").getAttribute("data-theme"), "dark");
    assert.equal(await page.evaluate(() => localStorage.length), 0);
    await page.goto((await page.getByRole("link", { name: "Open in Tailrace" }).getAttribute("href")) ?? "");
    assertClose(await firstValue(page), failsBy(0.2));
  }));

test("the printed report has the whole model and the answer, and no controls", () =>
  visit(async (page) => {
    await page.goto(link({ ...checked, model: `${"// filler\n".repeat(300)}${COMPONENT}` }));
    await results(page);
    await page.emulateMedia({ media: "print" });
    await page.evaluate(() => dispatchEvent(new Event("beforeprint")));
    assert.ok(await page.getByRole("textbox", { name: "Precision" }).isVisible());
    assert.match(await page.locator("main").innerText(), /endmodule.*0\.86466.*How it was computed/s);
    assert.equal(await page.getByRole("button").count(), 0);
  }));
