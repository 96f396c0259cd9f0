// The benchmark's Node baseline. Prints the seconds that one mandate takes to parse, canonicalise
// and verify with OpenSSL. Usage: node bench-mandate.js BODY PUBLIC_KEY
import assert from "node:assert/strict";
import { createPublicKey, verify } from "node:crypto";
import canonicalize from "canonicalize";

const [body, x] = process.argv.slice(2);
const key = createPublicKey({ key: { kty: "OKP", crv: "Ed25519", x }, format: "jwk" });

/**
 * @param {number} rounds
 * @returns {number} seconds a round
 */
function time(rounds) {
  const began = performance.now();
  for (let round = 0; round < rounds; round += 1) {
    const { signed, envelope } = JSON.parse(body);
    const message = Buffer.from(`sill-mandate-v1\0${canonicalize(signed)}`);
    assert.ok(verify(null, message, key, Buffer.from(envelope.signature, "base64url")));
  }
  return (performance.now() - began) / 1000 / rounds;
}

time(2000); // Lets the JIT compiler warm up.
console.log(time(3000));
