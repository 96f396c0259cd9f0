// Opens pages that have the snippet in headless Chromium, and reports what each did.
// Usage: beacon.js SNIPPET

import { once } from "node:events";
import { createServer } from "node:http";
import { gzipSync } from "node:zlib";
import { chromium } from "playwright-core";

const snippet = process.argv[2];
let body = "";
const site = createServer((_, response) => {
  response.setHeader("content-type", "text/html").end(`<!doctype html><title>Shop</title><body>${body}`);
}).listen(0, "127.0.0.1");
await once(site, "listening");
const { port } = /** @type {import("node:net").AddressInfo} */ (site.address());
const browser = await chromium.launch({
  executablePath: "/usr/bin/chromium",
  args: ["--no-proxy-server", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"],
});

/** @param {string} html */
async function visit(html) {
  body = html;
  const context = await browser.newContext();
  const page = await context.newPage();
  /** @type {{beacons: (string | null)[], errors: string[]}} */
  const { beacons, errors } = { beacons: [], errors: [] };
  page.on("pageerror", (error) => errors.push(error.message));
  page.on("request", (request) => request.method() === "POST" && beacons.push(request.postData()));
  await page.goto(`http://127.0.0.1:${port}/mugs?private=1#private`, { waitUntil: "networkidle" });
  const links = await page.evaluate(() =>
    Object.fromEntries([...document.querySelectorAll("link")].map((link) => [link.rel, link.href])),
  );
  const inStorage = await page.evaluate(() => localStorage.length + sessionStorage.length);
  // Leaving the page must not send another.
  await page.goto("about:blank");
  return { beacons, errors, links, stored: inStorage + (await context.cookies()).length };
}

try {
  const script = await fetch(/src="([^"]+)"/.exec(snippet)?.[1] ?? "");
  const report = {
    gzipped_bytes: gzipSync(await script.text()).length,
    once: await visit(snippet),
    twice: await visit(snippet + snippet),
    broken: await visit(`<script>navigator.sendBeacon = () => { throw new Error("blocked") }</script>${snippet}`),
  };
  console.log(JSON.stringify(report));
} finally {
  await browser.close();
  site.close();
}
