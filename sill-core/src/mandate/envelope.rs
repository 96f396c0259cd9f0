//! A mandate as it arrives, before anything about it is believed.

use std::fmt;

use serde_json::{Value, json};

use super::fields::{self, Fields};
use super::{KeyId, Reason, Rejection, Terms};
use crate::InvalidField;
use crate::crypto::{Hash, PublicKey, Signature, base64url, parse_json, tagged_message};

/// A well-formed mandate whose signature has not been checked.
#[derive(Clone)]
pub struct Mandate {
    terms: Terms,
    key_id: KeyId,
    /// `None` for a second spelling of some signature, which verifies under no key.
    signature: Option<Signature>,
    signed: Value,
    message: Vec<u8>,
}

impl Mandate {
    /// The largest body.
    pub const MAX_BYTES: usize = 8192;
    pub(super) const TAG: &str = "sill-mandate-v1";
    pub(super) const ALGORITHM: &str = "ed25519";

    /// Checks the size, the form, the algorithm and the protocol of `{signed, envelope}`.
    pub fn parse(body: &[u8]) -> Result<Self, Rejection> {
        let mut json = parse_body(body)?;
        let mut top = Fields::of("", &json)
            .map_err(|_| InvalidField::new("body", "must be an object: {signed, envelope}"))?;
        let terms = Terms::read(top.required("signed", fields::any)?)?;
        let mut envelope = top.object("envelope")?;
        let key_id = envelope.required("key_id", fields::parsed)?;
        let signature = envelope.required("signature", fields::text)?;
        if envelope.required("algorithm", fields::text)? != Self::ALGORITHM {
            return Err(Reason::AlgorithmUnsupported.into());
        }
        if signature.len() != SIGNATURE_CHARS || !signature.bytes().all(base64url::is_alphabet) {
            let problem = "must be 64 bytes in base64url, without padding";
            return Err(envelope.invalid("signature", problem).into());
        }
        let signature = signature.parse().ok();
        let terms = terms.ok_or(Reason::ProtocolUnsupported)?;
        let signed = json["signed"].take();
        Ok(Self { terms, key_id, signature, message: tagged_message(Self::TAG, &signed), signed })
    }

    /// What it claims. Use this to find the key, and believe none of it yet.
    pub fn unverified_terms(&self) -> &Terms {
        &self.terms
    }

    /// The key that it claims to be signed with.
    pub fn key_id(&self) -> &KeyId {
        &self.key_id
    }

    /// The bytes under the signature: `sill-mandate-v1`, a zero byte and the canonical `signed`.
    pub fn signed_bytes(&self) -> &[u8] {
        &self.message
    }

    pub(super) fn is_signed_by(&self, key: &PublicKey) -> bool {
        self.signature.is_some_and(|signature| key.verifies(&self.message, &signature))
    }

    /// The nonce salts it, so nothing personal can be guessed from it.
    pub(super) fn digest(&self) -> Hash {
        Hash::of(&self.message)
    }

    pub(super) fn envelope(key_id: &KeyId, signature: Option<Signature>) -> Value {
        json!({"algorithm": Self::ALGORITHM, "key_id": key_id, "signature": signature})
    }

    /// The mandate for a record: whole, or without `signed` if that may not be kept.
    pub(super) fn redacted(&self) -> Value {
        let mut mandate = Value::Null;
        mandate["envelope"] = Self::envelope(&self.key_id, self.signature);
        if self.terms.may_be_recorded() {
            mandate["signed"] = self.signed.clone();
        }
        mandate
    }
}

impl fmt::Debug for Mandate {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("Mandate");
        fields.field("terms", &self.terms).field("key_id", &self.key_id).finish_non_exhaustive()
    }
}

fn parse_body(body: &[u8]) -> Result<Value, Rejection> {
    if body.len() > Mandate::MAX_BYTES {
        return Err(Reason::BodyTooLarge.into());
    }
    if let [0xff, 0xfe, ..] | [0xfe, 0xff, ..] | [0, ..] | [_, 0, ..] = body {
        return Err(InvalidField::new("body", "must be UTF-8, and this looks like UTF-16").into());
    }
    let body = body.strip_prefix("\u{feff}".as_bytes()).unwrap_or(body);
    Ok(parse_json(body).map_err(|problem| InvalidField::new("body", problem))?)
}

const SIGNATURE_CHARS: usize = 86;
