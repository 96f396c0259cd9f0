// Asks Shopify's own library about OAuth callbacks and shop names.
//
// Reads {secret, now, queries, shops} as JSON on standard input, where `now` is in seconds and no
// query has an `hmac` yet. Writes {callbacks: [{query, valid}], shops: [boolean]}: each query as the
// library signs it and then altered in several ways, with the library's verdict on each.

import '@shopify/shopify-api/adapters/node';
import { readFileSync } from 'node:fs';
import { ApiVersion, LogSeverity, shopifyApi } from '@shopify/shopify-api';

// The signer is not among the package's exports.
const internals = new URL('utils/hmac-validator.mjs', import.meta.resolve('@shopify/shopify-api'));
const { generateLocalHmac } = await import(internals.href);

/** @type {{secret: string, now: number, queries: string[], shops: string[]}} */
const { secret, now, queries, shops } = JSON.parse(readFileSync(0, 'utf8'));
Date.now = () => now * 1000;

const shopify = shopifyApi({
  apiKey: 'app',
  apiSecretKey: secret,
  apiVersion: ApiVersion.July26,
  hostName: 'sill.example.com',
  isEmbeddedApp: false,
  logger: { level: LogSeverity.Error },
});

/**
 * As the library's `auth.callback` reads a query.
 * @param {string} query
 * @returns {Record<string, string>}
 */
const read = (query) => Object.fromEntries(new URLSearchParams(query));

/**
 * @param {string} query
 * @returns {Promise<string[]>}
 */
async function variants(query) {
  const hmac = await generateLocalHmac(shopify.config)(read(query));
  const foreign = await generateLocalHmac({ apiSecretKey: `${secret}x` })(read(query));
  return [
    `${query}&hmac=${hmac}`,
    `hmac=${hmac}&${query.split('&').reverse().join('&')}`,
    `${query}&hmac=${hmac}&signature=ignored`,
    `${query}&hmac=${hmac}&added=1`,
    `${query.replace('code=', 'code=x')}&hmac=${hmac}`,
    `${query}&hmac=${hmac.toUpperCase()}`,
    `${query}&hmac=${hmac.slice(0, -2)}`,
    `${query}&hmac=${foreign}`,
    `${query}&hmac=`,
    query,
  ];
}

const callbacks = [];
for (const query of (await Promise.all(queries.map(variants))).flat()) {
  callbacks.push({ query, valid: await shopify.utils.validateHmac(read(query)).catch(() => false) });
}
console.log(JSON.stringify({ callbacks, shops: shops.map((shop) => shopify.utils.sanitizeShop(shop) !== null) }));
