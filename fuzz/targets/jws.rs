//! The first line names something signed, and the rest is a script of edits to it.

#![no_main]

use std::sync::LazyLock;

use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use futures_executor::block_on;
use serde_json::{Value, json};
use sill_core::crypto::{DetachedJws, Jwks, SigningKey, canonicalize, parse_json, verify_embedded};
use sill_core::discovery::{Document, verify_document};
use sill_core::host::Timestamp;
use sill_fuzz::{DOMAIN, Shop, edit, split_head, without_mark};

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let (name, script) = split_head(input);
    match name {
        "header" => only_a_plain_header_verifies(script),
        "keys" => a_key_set_reads_back(script),
        _ => match GENUINE.documents.iter().find(|(kind, _)| kind.as_str() == name) {
            Some((kind, document)) => no_changed_document_verifies(*kind, document, script),
            None => no_changed_object_verifies(script),
        },
    }
});

fn no_changed_document_verifies(kind: Document, genuine: &Value, script: &[u8]) {
    let bytes = edit(genuine, script, Value::to_string);
    let Ok(verified) = verify_document(&bytes, &GENUINE.keys, GENUINE.now) else {
        return assert_ne!(bytes, genuine.to_string().as_bytes(), "the genuine one was refused");
    };
    assert_eq!((verified.kind, verified.domain.as_str()), (kind, DOMAIN));
    // A card's first signature covers all of it, so the second may be left off.
    let mut signed_once = genuine.clone();
    if let Some(Value::Array(signatures)) = signed_once.get_mut("signatures") {
        signatures.truncate(1);
    }
    let seen = canonicalize(&parse_json(without_mark(&bytes)).unwrap());
    assert!([genuine, &signed_once].map(canonicalize).contains(&seen), "a change verified");
}

fn no_changed_object_verifies(script: &[u8]) {
    let Ok(object) = parse_json(&edit(&GENUINE.object, script, Value::to_string)) else { return };
    let is_unchanged = canonicalize(&object) == canonicalize(&GENUINE.object);
    assert_eq!(verify_embedded(&object, &GENUINE.own_keys, TYP).is_ok(), is_unchanged);
}

/// The right key signs the edited header, so only the rules for headers can refuse it.
fn only_a_plain_header_verifies(script: &[u8]) {
    let header = edit(&json!({"alg": "EdDSA", "kid": KID, "typ": TYP}), script, Value::to_string);
    let protected = URL_SAFE_NO_PAD.encode(&header);
    let input = format!("{protected}.{}", URL_SAFE_NO_PAD.encode("null"));
    let compact = format!("{protected}..{}", GENUINE.key.sign(input.as_bytes()));
    let jws: DetachedJws = compact.parse().unwrap();
    assert_eq!(jws.to_string(), compact);

    let is_plain = parse_json(&header).is_ok_and(|it| {
        it["alg"] == "EdDSA" && it["kid"] == KID && it["typ"] == TYP && it.get("crit").is_none()
    });
    assert_eq!(jws.verify(&GENUINE.own_keys, TYP, &Value::Null).is_ok(), is_plain);
}

fn a_key_set_reads_back(script: &[u8]) {
    let text = edit(&json!(GENUINE.own_keys), script, Value::to_string);
    let Ok(keys) = serde_json::from_slice::<Jwks>(&text) else { return };
    assert_eq!(serde_json::from_value::<Jwks>(json!(keys)).unwrap(), keys);
    let has_the_key = keys.get(KID) == GENUINE.own_keys.get(KID);
    assert_eq!(verify_embedded(&GENUINE.object, &keys, TYP).is_ok(), has_the_key);
}

struct Genuine {
    documents: [(Document, Value); 4],
    /// The installation's, which signed the documents.
    keys: Jwks,
    now: Timestamp,
    /// Carries its own signature, by `key`.
    object: Value,
    key: SigningKey,
    own_keys: Jwks,
}

static GENUINE: LazyLock<Genuine> = LazyLock::new(|| {
    let shop = Shop::open();
    let kinds = [Document::AgentCard, Document::Catalog, Document::Trust, Document::Manifest];
    let documents = kinds.map(|kind| {
        let bytes = block_on(shop.sill.documents().get(&shop.site, kind)).unwrap();
        (kind, parse_json(&bytes).unwrap())
    });
    let mut object = json!({"amount": 1250, "list": [0.5, null, {"é": true}], "text": "a\nb"});
    object["signature"] = DetachedJws::sign(&shop.key, KID, TYP, &object).to_string().into();
    let own_keys = Jwks::single(KID, shop.key.public_key());
    let (keys, now) = (shop.jwks(), shop.sill.host().now());
    Genuine { documents, keys, now, object, key: shop.key, own_keys }
});

const KID: &str = "key-1";
const TYP: &str = "example+jcs";
