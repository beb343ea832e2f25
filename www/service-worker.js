// Keeps one whole release for use offline. The build puts `RELEASE` and `FILES` in front of this text.
// The page itself comes from the network while there is one, and every other file has its hash in its name,
// so a page never meets the files of another release.

const FAMILY = `tailrace ${registration.scope} `;
const CACHE = FAMILY + RELEASE;
const PATIENCE_MS = 4000;

async function install() {
  const cache = await caches.open(CACHE);
  try {
    await cache.addAll([new Request("./", { cache: "no-cache" }), ...FILES]);
  } catch (error) {
    await caches.delete(CACHE);
    throw error;
  }
  await skipWaiting();
}

/** Another tab may be running an older release, and may still need its files. */
async function forgetOlderReleases() {
  if ((await clients.matchAll({ type: "window" })).length > 1) return;
  const names = (await caches.keys()).filter((name) => name.startsWith(FAMILY));
  // Caches are listed in the order of their making, and a later one is being installed.
  await Promise.all(names.slice(0, Math.max(names.indexOf(CACHE), 0)).map((name) => caches.delete(name)));
}

async function page(request) {
  const kept = await caches.match("./", { cacheName: CACHE });
  const fresh = fetch(request.url, { cache: "no-cache", redirect: "manual" });
  if (!kept) return fresh;
  const late = new Promise((resolve) => setTimeout(resolve, PATIENCE_MS));
  const response = await Promise.race([fresh.catch(() => {}), late]);
  return response && response.status < 400 ? response : kept;
}

async function file(request) {
  return (await caches.match(request, { ignoreVary: true })) ?? fetch(request);
}

addEventListener("install", (event) => event.waitUntil(install()));
addEventListener("activate", (event) => event.waitUntil(clients.claim().then(forgetOlderReleases)));
addEventListener("fetch", (event) => {
  const { request } = event;
  if (request.method !== "GET" || !request.url.startsWith(registration.scope)) return;
  const path = request.url.slice(registration.scope.length).replace(/[?#].*/s, "");
  if (path.startsWith("assets/")) {
    event.respondWith(file(request));
  } else if (path === "" || path === "index.html") {
    event.respondWith(page(request));
    event.waitUntil(forgetOlderReleases());
  }
});
