// A Node worker thread's entry point.

import { parentPort } from "node:worker_threads";
import { serve } from "./service.js";

parentPort?.on(
  "message",
  serve((reply) => parentPort?.postMessage(reply)),
);
