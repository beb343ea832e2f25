// The npm tarball, installed in a project of its own: in Node, under tsc, through a bundler, and its command.

import assert from "node:assert/strict";
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { after, before, test } from "node:test";
import { attempt, tool } from "../../scripts/shell.mjs";
import { assertClose, results, runNatively, serveSite, session } from "./harness.js";
import { assertIsEstimate, checked, endless, failsBy, simulated } from "./studies.js";

const { visit } = session();
const project = mkdtempSync(join(tmpdir(), "tailrace-"));
const put = (name: string, text: string) => writeFileSync(join(project, name), text);

const run = (...args: Parameters<typeof attempt>) => assert.ok(attempt(...args), args[0].join(" "));

function node(script: string) {
  put("script.js", `import * as tailrace from "tailrace";\nconsole.log(JSON.stringify(await (${script})));`);
  return JSON.parse(execFileSync(process.execPath, ["script.js"], { cwd: project, encoding: "utf8", timeout: 90_000 }));
}

before(() => {
  run(["npm", "pack", "--ignore-scripts", "--silent", "--pack-destination", project], { stdio: "ignore" });
  const [tarball] = readdirSync(project);
  put("package.json", '{"type": "module"}');
  run(["npm", "install", "--offline", "--no-audit", "--no-fund", `./${tarball}`], { cwd: project, stdio: "ignore" });
});
after(() => rmSync(project, { recursive: true }));

test("in Node, a run gives the command line's digits, and the process then ends", () => {
  const study = simulated(200_000);
  const report = node(`tailrace.run(${JSON.stringify(study)}, { workers: 3 })`);
  assert.deepEqual(report.results, JSON.parse(runNatively(study, "--json")).results);
});

test("in Node, a stopped run gives its estimate, a bad one its faults, and links go both ways", () => {
  const [stopped, fault, study] = node(`(() => {
    const stop = new AbortController();
    return Promise.all([
      tailrace.run(${JSON.stringify(endless)}, { signal: stop.signal, onEstimate: () => stop.abort() }),
      tailrace.run(${JSON.stringify({ ...checked, model: "ctmc\nmodule" })})
        .catch((error) => error instanceof tailrace.TailraceError && error.diagnostics[0]),
      tailrace.encodeLink(${JSON.stringify(checked)}).then(tailrace.decodeLink),
    ]);
  })()`);
  assertIsEstimate(stopped.results[0]);
  assert.equal(fault.place.line, 2);
  assert.equal(study.model, checked.model);
});

test("a typed project compiles, is bundled, and runs in a browser", async (t) => {
  put(
    "main.ts",
    `import { run, type Study } from "tailrace";
    const study: Study = ${JSON.stringify(checked)};
    // @ts-expect-error
    const wrong: Study = { ...study, question: { kind: "guess" } };
    run(study).then((report) => { document.body.dataset.value = String(report.results[0]?.value); });`,
  );
  put("index.html", '<link rel="icon" href="data:,"><script type="module" src="./main.ts"></script>');
  run([...tool("typescript/bin/tsc"), "--noEmit", "--strict", "--module", "nodenext", "main.ts"], { cwd: project });
  run([...tool("vite/bin/vite.js"), "build", "--base", "./", "--logLevel", "error"], { cwd: project });
  const site = await serveSite(join(project, "dist"));
  t.after(site.close);
  await visit(async (page) => {
    await page.goto(site.url);
    assertClose(Number(await page.locator("body[data-value]").getAttribute("data-value")), failsBy(2));
  });
});

test("the package's command serves the playground", async (t) => {
  const server = spawn(join(project, "node_modules/.bin/tailrace-playground"), ["--port", "0"]);
  t.after(() => server.kill());
  const [line] = await once(server.stdout, "data");
  await visit(async (page) => {
    await page.goto(/http\S+/.exec(String(line))?.[0] ?? "");
    assert.equal((await results(page))[0]?.guarantee, "bounded");
  });
});
