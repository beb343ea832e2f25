// Photographs the built page: `npm run screenshot -- OUT.png [ADDRESS] [WIDTHxHEIGHT] [--dark] [--full]`.

import { parseArgs } from "node:util";
import { launchChromium, serveSite, settled } from "../tests/browser/harness.js";

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { dark: { type: "boolean" }, full: { type: "boolean" } },
});
const [path = "docs/screenshot.png", address = "", size = "1440x900"] = positionals;
const [width = 1440, height = 900] = size.split("x").map(Number);

const [site, browser] = await Promise.all([serveSite(), launchChromium()]);
try {
  const page = await browser.newPage({ viewport: { width, height }, colorScheme: values.dark ? "dark" : "light" });
  page.on("console", (message) => console.log(message.text()));
  page.on("pageerror", (error) => console.log(error));
  await page.goto(site.url + address);
  await settled(page);
  await page.waitForLoadState("networkidle");
  await page.screenshot({ path, fullPage: values.full });
} finally {
  await browser.close();
  site.close();
}
