//! The checks, with no service around them.

use std::collections::HashSet;
use std::sync::Arc;

use async_trait::async_trait;
use parking_lot::Mutex;
use proptest::prelude::*;
use serde_json::{Value, json};
use sill_core::Unavailable;
use sill_core::crypto::{PublicKey, SigningKey, canonicalize};
use sill_core::host::{Host, ManualClock, SeededRandom};
use sill_core::mandate::{
    AgentId, Audience, KeyId, KeyLookup, Mandate, MandateId, MandateSigner, NonceCheck, Reason,
    Rejection, VerifiedMandate, VerifyError, verify,
};

use super::shop::overlaid;
use crate::world::{block_on, seeded};

#[test]
fn every_independently_signed_case_gets_its_verdict() {
    let cases = cases()["cases"].as_array().unwrap().clone();
    assert_eq!(cases.len(), 20);
    for case in cases {
        let body = case["body"].as_str().unwrap().as_bytes();
        assert_eq!(judge(body), case["expect"], "{}", case["name"]);
    }
}

#[test]
fn only_a_mandate_that_passes_every_other_check_is_consumed() {
    let seen = Seen::default();
    let forged = overlaid(plain(), json!({"signed": {"intent": {"max_amount": 1}}})).to_string();
    let genuine = plain().to_string();
    assert_eq!(check(forged.as_bytes(), &seen).unwrap_err().reason, Reason::SignatureInvalid);
    assert_eq!(check(genuine.as_bytes(), &seen).unwrap().max_amount.to_string(), "49.99 USD");
    assert_eq!(check(genuine.as_bytes(), &seen).unwrap_err().reason, Reason::ReplayDetected);
}

#[test]
fn a_malformed_mandate_is_told_which_field() {
    for (changes, field) in [
        (json!({"mandate_id": "mnd_01j9xyz0000000000000000002"}), "signed.mandate_id"),
        (json!({"agent_id": "line\nbreak"}), "signed.agent_id"),
        (json!({"issued_at": "2026-06-22 14:03"}), "signed.issued_at"),
        (json!({"nonce": "c2hvcnQ"}), "signed.nonce"),
        (json!({"nonce": "A".repeat(88)}), "signed.nonce"),
        (json!({"replay_window_seconds": "30"}), "signed.replay_window_seconds"),
        (json!({"principal": []}), "signed.principal"),
        (json!({"protocol_context": null}), "signed.protocol_context"),
        (json!({"intent": {"sku": null}}), "signed.intent.sku"),
        (json!({"intent": {"action": "donate"}}), "signed.intent.action"),
        (json!({"intent": {"action": "request_refund"}}), "signed.intent.original_mandate_id"),
        (json!({"intent": {"max_amount": 0}}), "signed.intent.max_amount"),
        (json!({"intent": {"max_amount": "4999"}}), "signed.intent.max_amount"),
        (json!({"intent": {"quantity": 0}}), "signed.intent.quantity"),
        (json!({"intent": {"currency": "DOLLARS"}}), "signed.intent.currency"),
        (json!({"intent": {"payment_method": {"number": "x"}}}), "signed.intent.payment_method"),
    ] {
        let rejection = Mandate::parse(&signed(changes)).unwrap_err();
        assert_eq!(rejection.reason, Reason::MalformedMandate, "{field}");
        assert!(rejection.message.starts_with(&format!("{field}: ")), "{rejection}");
    }
    for body in ["", "[]", "null", "{}", "{\"signed\":", "{\"signed\":1}"] {
        assert_eq!(judge(body.as_bytes()), "malformed_mandate", "{body}");
    }
}

#[test]
fn a_card_number_is_refused_and_not_repeated() {
    let paying = |method: &str| signed(json!({"intent": {"payment_method": method}}));
    for card in [
        "4242424242424242",
        "4242 4242 4242 4241",
        "3782-822463-10005",
        "card_4242424242424242",
        "visa 4242 4242 4242 4242 12/30 123",
        "４２４２４２４２４２４２４２４２",
    ] {
        let rejection = Mandate::parse(&paying(card)).unwrap_err();
        assert!(rejection.message.contains("card number"), "{card}");
        assert!(!rejection.message.contains("4242"));
    }
    for token in ["pm_card_visa", "tok_A4242424242424242", "123e4567-e89b-12d3-a456-426614174000"] {
        let mandate = check(&paying(token), &Seen::default()).unwrap();
        assert!(!format!("{mandate:?}").contains(token));
    }
}

#[test]
fn times_are_judged_to_the_millisecond() {
    for (issued, expires, window, expected) in [
        ("14:03:50.000", "14:04:00.000", 30, "verified"),
        ("14:03:50.001", "14:04:00.000", 30, "not_yet_valid"),
        ("14:03:00.000", "14:03:20.001", 30, "verified"),
        ("14:03:00.000", "14:03:20.000", 30, "expired"),
        ("14:03:00.000", "14:03:30.001", 30, "window_invalid"),
        ("14:03:00.000", "14:08:00.000", 999, "verified"),
        ("14:03:00.000", "14:08:00.001", 999, "window_invalid"),
        ("14:03:30.000", "14:03:30.000", 30, "window_invalid"),
        ("14:03:30.000", "14:03:29.000", 30, "window_invalid"),
        ("14:03:00.000", "14:03:30.000", -30, "window_invalid"),
    ] {
        let [issued, expires] = [issued, expires].map(|time| format!("2026-06-22T{time}Z"));
        let times =
            json!({"issued_at": issued, "expires_at": expires, "replay_window_seconds": window});
        assert_eq!(judge(&signed(times)), expected, "{issued} to {expires}");
    }
}

#[test]
fn the_merchant_is_the_domain_in_any_case_and_nothing_near_it() {
    let at = |merchant: &str| judge(&signed(json!({"intent": {"merchant": merchant}})));
    assert_eq!(at("Shop.Example.COM"), "verified");
    for other in ["www.shop.example.com", "example.com", "shop.example.com@example.net"] {
        assert_eq!(at(other), "site_mismatch");
    }
}

#[test]
fn a_body_is_at_most_8192_bytes_of_utf8() {
    let padded = |length: usize| format!("{:length$}", plain().to_string()).into_bytes();
    assert_eq!(judge(&padded(8192)), "verified");
    assert_eq!(judge(&padded(8193)), "body_too_large");
    assert_eq!(judge(format!("\u{feff}{}", plain()).as_bytes()), "verified");
    let utf16: Vec<u8> = plain().to_string().encode_utf16().flat_map(u16::to_le_bytes).collect();
    assert!(Mandate::parse(&utf16).unwrap_err().message.contains("UTF-16"));
}

#[test]
fn the_signer_makes_the_same_signature_as_an_independent_one() {
    let host =
        Host::new(Arc::new(ManualClock::new(read("now"))), Arc::new(SeededRandom::insecure(1)));
    let signer = MandateSigner::new(read("agent_id"), read("key_id"), key());
    let saved: Value = serde_json::from_str(signer.expose_jwk().expose()).unwrap();
    let signer = MandateSigner::from_jwk(&saved).unwrap();
    let body = signer.sign(plain()["signed"].clone(), &host).unwrap();
    assert_eq!(serde_json::from_slice::<Value>(&body).unwrap(), plain());

    let too_long = json!({"expires_at": null, "replay_window_seconds": 301});
    let refused = signer.sign(overlaid(plain()["signed"].clone(), too_long), &host);
    assert_eq!(refused.unwrap_err().reason, Reason::WindowInvalid);
}

proptest! {
    #![proptest_config(seeded(256))]

    #[test]
    fn no_changed_byte_verifies(position in any::<prop::sample::Index>(), flip in 1..=255_u8) {
        let mut body = plain().to_string().into_bytes();
        *position.get_mut(&mut body) ^= flip;
        prop_assert_ne!(judge(&body), "verified");
    }
}

fn judge(body: &[u8]) -> &'static str {
    check(body, &Seen::default()).map_or_else(|rejection| rejection.reason.as_str(), |_| "verified")
}

fn check(body: &[u8], seen: &Seen) -> Result<VerifiedMandate, Rejection> {
    let domain = read("domain");
    let audience = Audience::new(read("site_id"), &domain);
    block_on(verify(body, audience, read("now"), &OneKey, seen)).map_err(|error| match error {
        VerifyError::Rejected(rejection) => rejection,
        VerifyError::Unavailable(error) => panic!("{error}"),
    })
}

/// The plain case with `changes`, signed again whether or not it is well formed.
fn signed(changes: Value) -> Vec<u8> {
    let signed = overlaid(plain()["signed"].clone(), changes);
    let signature = key().sign(&[b"sill-mandate-v1\0", &*canonicalize(&signed)].concat());
    let envelope = overlaid(plain()["envelope"].clone(), json!({"signature": signature}));
    json!({"signed": signed, "envelope": envelope}).to_string().into_bytes()
}

fn key() -> SigningKey {
    SigningKey::from_seed(&std::array::from_fn(|index| index.try_into().unwrap()))
}

fn plain() -> Value {
    serde_json::from_str(cases()["cases"][0]["body"].as_str().unwrap()).unwrap()
}

fn read<T: serde::de::DeserializeOwned>(name: &str) -> T {
    serde_json::from_value(cases()[name].clone()).unwrap()
}

fn cases() -> &'static Value {
    static CASES: std::sync::OnceLock<Value> = std::sync::OnceLock::new();
    CASES.get_or_init(|| serde_json::from_str(include_str!("cases.json")).unwrap())
}

struct OneKey;

#[async_trait]
impl KeyLookup for OneKey {
    async fn public_key(
        &self,
        agent: &AgentId,
        key_id: &KeyId,
    ) -> Result<Option<PublicKey>, Unavailable> {
        Ok((*agent == read("agent_id") && *key_id == read("key_id")).then(|| read("public_key")))
    }
}

#[derive(Default)]
struct Seen(Mutex<HashSet<MandateId>>);

#[async_trait]
impl NonceCheck for Seen {
    async fn consume(&self, mandate: &VerifiedMandate) -> Result<bool, Unavailable> {
        Ok(self.0.lock().insert(mandate.mandate_id))
    }
}
