// Checks a site's documents with tools that share no code with Sill.
// Usage: documents.js JWKS_URL CARD_URL CATALOG_URL TRUST_URL MANIFEST_URL ARD_SCHEMA_FILE

import assert from "node:assert/strict";
import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { Ajv2020 } from "ajv/dist/2020.js";
import formats from "ajv-formats";
import canonicalize from "canonicalize";
import { base64url, createLocalJWKSet, flattenedVerify } from "jose";

const urls = process.argv.slice(2, 7);
const [jwks, card, catalog, trust, manifest] = await Promise.all(urls.map(async (url) => (await fetch(url)).json()));
const keys = createLocalJWKSet(jwks);
let signatures = 0;

/**
 * Requires `jws` to hold over `content`, and not over an altered copy.
 * @param {{protected: string, signature: string}} jws
 * @param {object} content
 * @param {string} typ
 */
async function verify(jws, content, typ) {
  /** @param {object} value */
  const over = (value) => flattenedVerify({ ...jws, payload: base64url.encode(canonicalize(value) ?? "") }, keys);
  assert.equal((await over(content)).protectedHeader?.typ, typ);
  await assert.rejects(over({ ...content, added: true }));
  signatures += 1;
}

/**
 * @param {{signature: string}} object
 * @param {string} typ
 */
async function verifyEmbedded({ signature: compact, ...content }, typ) {
  const [header, signature] = compact.split("..");
  await verify({ protected: header, signature }, content, typ);
}

/** @param {string | Uint8Array} data */
const sha256 = (data) => `sha256:${createHash("sha256").update(data).digest("hex")}`;

const { signatures: cardSignatures, ...unsignedCard } = card;
await verify(cardSignatures[0], unsignedCard, "JOSE");
await verifyEmbedded(trust, "sill-trust+jcs");
await verifyEmbedded(manifest, "sill-manifest+jcs");
for (const { trustManifest } of [catalog.host, ...catalog.entries]) {
  await verifyEmbedded(trustManifest, "ard-catalog+jcs");
}

const ajv = formats.default(new Ajv2020({ strict: false }));
ajv.validate(JSON.parse(readFileSync(process.argv[7], "utf8")), catalog);
assert.equal(ajv.errors, null, ajv.errorsText());
const { trustManifest, ...host } = catalog.host;
assert.equal(trustManifest.provenance[0].sourceDigest, sha256(canonicalize({ ...catalog, host }) ?? ""));
for (const { url } of catalog.entries) assert.equal((await fetch(url)).status, 200);

for (const { url, checksum, bytes, records } of manifest.files) {
  const file = Buffer.from(await (await fetch(url)).arrayBuffer());
  const products = file.toString().trimEnd().split("\n").map((line) => JSON.parse(line));
  assert.deepEqual([sha256(file), file.length, products.length], [checksum, bytes, records]);
}
console.log(JSON.stringify({ signatures, files: manifest.files.length }));
