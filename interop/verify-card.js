// Verifies an agent card with npm `canonicalize` and `jose`, and prints the signing key's id.
// Standard input is {"card": …, "jwks": …}. A card that does not verify exits with status 1.

import { text } from "node:stream/consumers";

import canonicalize from "canonicalize";
import { base64url, createLocalJWKSet, flattenedVerify } from "jose";

/**
 * @type {{
 *   card: { signatures: { protected: string, signature: string }[] },
 *   jwks: import("jose").JSONWebKeySet,
 * }}
 */
const { card, jwks } = JSON.parse(await text(process.stdin));
const { signatures, ...signed } = card;

const { protectedHeader } = await flattenedVerify(
  { ...signatures[0], payload: base64url.encode(canonicalize(signed) ?? "") },
  createLocalJWKSet(jwks),
  { algorithms: ["EdDSA"] },
);
console.log(protectedHeader?.kid);
