// Prints the sample User-Agent strings of npm's crawler-user-agents: AI crawlers, and the rest.

import { createRequire } from "node:module";

/** @type {{tags?: string[], instances: string[]}[]} */
const crawlers = createRequire(import.meta.url)("crawler-user-agents");

/** @param {boolean} ai */
const samples = (ai) =>
  crawlers.filter(({ tags = [] }) => tags.includes("ai-crawler") === ai).flatMap(({ instances }) => instances);

console.log(JSON.stringify({ ai: samples(true), other: samples(false) }));
