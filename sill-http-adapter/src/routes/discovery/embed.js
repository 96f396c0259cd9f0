// Sill: points agents at this site's signed documents, and reports one page view.
(() => {
  "use strict";
  try {
    const base = "{public_url}";
    // An optimiser may have moved this code out of the element that has the key.
    const key = [document.currentScript, ...document.querySelectorAll("script[data-site-key]")]
      .map((script) => (script && script.getAttribute("data-site-key")) || "")
      .find((value) => /^(sk_)?[\w-]{43}$/.test(value));
    // A theme and a plugin may each have added the snippet.
    const done = Symbol.for("sill.embed");
    if (!key || done in window) return;
    Object.defineProperty(window, done, { value: true });

    const card = `${base}/v1/agent-card/${key}.json`;
    const catalog = `${base}/v1/catalog/${key}.json`;
    for (const [rel, href] of [["agent-card", card], ["ai-catalog", catalog], ["ard", catalog]]) {
      if (document.querySelector(`link[rel="${rel}"]`)) continue;
      const link = Object.assign(document.createElement("link"), { rel, href });
      link.type = "application/json";
      (document.head || document.documentElement).appendChild(link);
    }

    const beacon = {
      schema_version: "1",
      site_key: key,
      observed_at: new Date().toISOString(),
      identification: { webdriver: navigator.webdriver === true },
      page_context: { path: location.pathname.slice(0, 256) },
    };
    navigator.sendBeacon(`${base}/v1/discovery/ingest`, JSON.stringify(beacon));
  } catch {
    // Nothing here is worth breaking the page for.
  }
})();
