use serde_json::{Value, json};
use sill_core::crypto::{SigningKey, canonicalize};
use sill_core::proof::match_attestation;

use super::*;

const URL: &str = "https://shop.example.com/.well-known/sill-attestation.json";

fn pinned() -> Target {
    let mut target = target();
    target.plugin_key = Some(SigningKey::from_seed(&[1; 32]).public_key());
    target
}

fn claim(nonce: &str) -> Value {
    json!({"domain": "shop.example.com", "proof_token": TOKEN, "nonce": nonce})
}

fn answer(signed: &Value, seed: u8, tag: &[u8]) -> String {
    let signature = SigningKey::from_seed(&[seed; 32]).sign(&[tag, &canonicalize(signed)].concat());
    json!({"signed": signed, "signature": signature}).to_string()
}

fn honest(signed: &Value) -> String {
    answer(signed, 1, b"sill-attestation-v1\0")
}

#[test]
fn an_answer_must_be_signed_fresh_and_about_this_site() {
    let with = |field: &str, value: Value| {
        let mut signed = claim("n");
        signed[field] = value;
        honest(&signed)
    };
    for (body, expected) in [
        (honest(&claim("n")), TOKEN),
        (format!("\u{feff}\n{}", with("version", json!(2))), TOKEN),
        (answer(&claim("n"), 2, b"sill-attestation-v1\0"), "attestation_bad_signature"),
        (answer(&claim("n"), 1, b"sill-mandate-v1\0"), "attestation_bad_signature"),
        (honest(&claim("old")).replace("old", "n"), "attestation_bad_signature"),
        (honest(&claim("old")), "attestation_stale"),
        (with("domain", json!("other.example.com")), "attestation_wrong_domain"),
        (with("proof_token", json!(FOREIGN)), "token_mismatch"),
        (with("proof_token", json!(ROTATED_OUT)), "token_rotated_out"),
        (with("nonce", json!(7)), "attestation_malformed"),
        (
            honest(&claim("n")).replace("\"nonce\"", "\"nonce\":\"x\",\"nonce\""),
            "attestation_malformed",
        ),
        ("[]".to_owned(), "attestation_malformed"),
        ("<html>".to_owned(), "attestation_malformed"),
    ] {
        assert_eq!(
            verdict(&match_attestation(&pinned(), "n", body.as_bytes())),
            expected,
            "{body}"
        );
    }
}

#[test]
fn each_check_sends_a_new_nonce_so_a_saved_answer_fails() {
    let web = Arc::new(Web::default());
    let prober = prober(&web);
    let check = || summary(&block_on(prober.observe(&pinned(), &[Method::PluginSigned]))[0]);
    let plugin = |url: &url::Url| honest(&claim(&url.query_pairs().next().unwrap().1));
    assert_eq!(check(), "gone attestation_not_found");

    web.on(URL, move |request| Ok(response(200, &[], plugin(&request.url))));
    assert_eq!(check(), "found");

    web.page(URL, 200, "application/json", &plugin(&web.requests(URL)[1].url));
    assert_eq!(check(), "gone attestation_stale");
}

#[test]
fn nothing_is_fetched_without_a_pinned_key() {
    let web = Arc::new(Web::default());
    assert_eq!(summary(&observe(&web, &target(), Method::PluginSigned)), "gone plugin_key_missing");
    assert!(web.requests(URL).is_empty());
}
