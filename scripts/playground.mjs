#!/usr/bin/env node
// The npm package's command: serves the built playground.

import { fileURLToPath } from "node:url";
import { parseArgs } from "node:util";
import { serve } from "./server.mjs";

const USAGE = "usage: tailrace-playground [--port N]\n\nServes the Tailrace page on this machine until Ctrl-C.";
// Drafts are stored by origin, so a steady port finds them again.
const USUAL_PORT = 8437;
const site = fileURLToPath(new URL("../dist", import.meta.url));

try {
  const { values } = parseArgs({ options: { port: { type: "string" }, help: { type: "boolean", short: "h" } } });
  if (values.help) {
    console.log(USAGE);
  } else {
    const { url } = values.port
      ? await serve(site, { port: Number(values.port) })
      : await serve(site, { port: USUAL_PORT }).catch(() => serve(site));
    console.log(`Tailrace is at ${url}`);
  }
} catch (error) {
  console.error(`${error instanceof Error ? error.message : error}\n\n${USAGE}`);
  process.exitCode = 2;
}
