// Checks the agent's signature in an audit record, read from standard input, with no code of Sill's.

import assert from "node:assert/strict";
import { createHash, createPublicKey, verify } from "node:crypto";
import { readFileSync } from "node:fs";

import canonicalize from "canonicalize";

/**
 * @typedef {object} MandateRecord
 * @property {string} agent_public_key
 * @property {string} signed_hash
 * @property {{signed: object, envelope: {signature: string}}} mandate
 */

/** @type {MandateRecord} */
const record = JSON.parse(readFileSync(0, "utf8"));
const message = Buffer.from(`sill-mandate-v1\0${canonicalize(record.mandate.signed)}`);
const key = createPublicKey({ format: "jwk", key: { kty: "OKP", crv: "Ed25519", x: record.agent_public_key } });

assert.ok(verify(null, message, key, Buffer.from(record.mandate.envelope.signature, "base64url")));
assert.equal(createHash("sha256").update(message).digest("base64url"), record.signed_hash);
