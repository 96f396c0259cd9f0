//! The input is a script of edits to an order. If the first line is `agent`, the agent makes them
//! and signs the result. Otherwise they are made on the way, after signing.

#![no_main]

use std::sync::LazyLock;
use std::time::Duration;

use serde_json::{Value, json};
use sill_core::audit::Chain;
use sill_core::crypto::{canonicalize, parse_json};
use sill_core::mandate::{Audience, Mandate, Outcome, Purpose, VerifiedMandate};
use sill_fuzz::{DOMAIN, PRICES, Shop, edit, edit_tree, split_head, without_mark};

libfuzzer_sys::fuzz_target!(|input: &[u8]| match split_head(input) {
    ("agent", script) => signed_terms_are_kept_to(script),
    (_, script) => no_change_verifies(script),
});

fn no_change_verifies(script: &[u8]) {
    let body = edit(&ORDER, script, Value::to_string);
    if verify(&body).is_none() {
        return assert_ne!(body, ORDER.to_string().as_bytes(), "the genuine one was refused");
    }
    let seen = parse_json(without_mark(&body)).unwrap();
    assert_eq!(canonicalize(&seen["signed"]), canonicalize(&ORDER["signed"]), "a change verified");
    for name in ["algorithm", "signature"] {
        assert_eq!(seen["envelope"][name], ORDER["envelope"][name]);
    }
}

fn signed_terms_are_kept_to(script: &[u8]) {
    let signed = edit_tree(&ORDER["signed"], script);
    let message = [b"sill-mandate-v1\0".as_slice(), &serde_jcs::to_vec(&signed).unwrap()].concat();
    let mut body = json!({"signed": signed, "envelope": ORDER["envelope"]});
    body["envelope"]["signature"] = json!(SHOP.key.sign(&message));
    let body = body.to_string().into_bytes();
    if let Ok(parsed) = Mandate::parse(&body) {
        assert_eq!(parsed.signed_bytes(), message);
    }
    let Some(mandate) = verify(&body) else { return };

    let now = SHOP.sill.host().now();
    assert!(mandate.issued_at <= now + Duration::from_secs(30) && now < mandate.expires_at);
    assert!(mandate.expires_at.since(mandate.issued_at) <= Duration::from_secs(300));
    assert_eq!(mandate.site_id, Some(SHOP.site.id()));
    assert_eq!(url::Host::parse(&mandate.merchant).unwrap().to_string(), DOMAIN);
    let ceiling = mandate.max_amount.amount.get();
    assert_eq!(signed["intent"]["max_amount"].as_f64(), Some(ceiling as f64));
    is_charged_exactly_and_once(&mandate, &body);
}

fn is_charged_exactly_and_once(mandate: &VerifiedMandate, body: &[u8]) {
    let shop = Shop::open();
    let [first, second] = [(); 2].map(|()| shop.submit(body));
    assert!(first.http_status() < 500 && second.http_status() < 500, "{first:?} {second:?}");
    let chain = shop.export(Chain::Transactional);
    let approvals = chain.iter().filter(|record| record["decision"] == "approved").count();
    let Outcome::Approved(approved) = first else {
        return assert_eq!(approvals, 0);
    };
    assert_eq!(approvals, 1, "a replay was approved");

    let Purpose::PlaceOrder { sku, quantity, .. } = &mandate.purpose else {
        panic!("a refund of no order was approved");
    };
    let (_, price) = PRICES.iter().find(|(known, _)| known == sku).expect("it is for sale");
    assert_eq!(mandate.agent_id.as_str(), ORDER["signed"]["agent_id"]);
    assert_eq!(approved.amount.amount.get(), price * quantity);
    assert_eq!(approved.amount.currency, mandate.max_amount.currency);
    assert!(*quantity > 0 && approved.amount.amount <= mandate.max_amount.amount);
}

fn verify(body: &[u8]) -> Option<VerifiedMandate> {
    let audience = Audience::new(SHOP.site.id(), SHOP.site.domain());
    let mandate = Mandate::parse(body).ok()?;
    mandate.verify_ignoring_replay(&SHOP.key.public_key(), audience, SHOP.sill.host().now()).ok()
}

static SHOP: LazyLock<Shop> = LazyLock::new(Shop::open);
static ORDER: LazyLock<Value> = LazyLock::new(|| SHOP.order());
