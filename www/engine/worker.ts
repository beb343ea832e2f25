// A web worker's entry point.

import { serve } from "./service.js";

const handle = serve((reply) => postMessage(reply));
addEventListener("message", (event) => handle(event.data));

// No event tells a page that its worker has died, but the lock that the worker held is then released.
const lock = `tailrace-worker-${Math.random()}`;
navigator.locks
  ?.request(lock, () => {
    postMessage({ lock });
    return new Promise(() => {});
  })
  .catch(() => {});
