// The browser's part of uncertainty.py: times the threshold queue in the built page, and prints JSON.

import { launchChromium, results, serveSite, settled } from "../tests/browser/harness.js";
import { cpuSeconds } from "./runners.js";

const REPEATS = 11;

const [site, browser] = await Promise.all([serveSite(), launchChromium()]);
try {
  const page = await browser.newPage({ viewport: { width: 1366, height: 800 } });
  await page.goto(`${site.url}#example=threshold-queue`);
  await settled(page);
  const session = await browser.newBrowserCDPSession();
  const [seconds, cpu]: [number[], number[]] = [[], []];
  for (let repeat = 0; repeat < REPEATS; repeat++) {
    const run = page.getByRole("button", { name: "Run", exact: true });
    const before = await cpuSeconds(session);
    seconds.push(
      await run.evaluate(
        (button: HTMLElement) =>
          new Promise<number>((resolve) => {
            const start = performance.now();
            const observer = new MutationObserver(() => {
              if (document.body.dataset.state === "running") return;
              observer.disconnect();
              requestAnimationFrame(() => resolve((performance.now() - start) / 1000));
            });
            observer.observe(document.body, { attributeFilter: ["data-state"] });
            button.click();
          }),
      ),
    );
    cpu.push((await cpuSeconds(session)) - before);
  }
  console.log(JSON.stringify({ seconds, cpu, results: await results(page) }));
} finally {
  await browser.close();
  site.close();
}
