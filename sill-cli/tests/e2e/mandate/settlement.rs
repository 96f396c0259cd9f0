//! Settling through a merchant's own endpoint.

use std::fs;

use serde_json::json;
use sill_net::lab::Reply;

use super::Market;
use crate::harness::eventually;

#[test]
fn killed_before_the_processor_answers_it_settles_once_after_a_restart() {
    let mut market = Market::open("");
    let lab = market.install.lab.clone();
    let processor = json!({"kind": "webhook", "url": format!("https://{HOST}/pay")});
    market
        .owner
        .api
        .put(&market.site.path("/backings"), &json!({"processor": processor}))
        .expect(200);
    // The lease follows the fetcher's time limit, and the test has to wait one out.
    market.install.configure("[fetch]\ntimeout = \"2s\"");
    market.server.restart();

    lab.serve(HOST, "/pay", Reply::hang());
    let order = market.order(json!({"payment_method": TOKEN})).expect(200).json();
    eventually("the first attempt", || lab.received(HOST).pop());
    market.server.kill();
    for file in fs::read_dir(market.install.path("sill-data")).unwrap() {
        let stored = fs::read(file.unwrap().path()).unwrap_or_default();
        assert!(!String::from_utf8_lossy(&stored).contains(TOKEN));
    }

    lab.serve(HOST, "/pay", Reply::json(&json!({"status": "captured"})));
    market.server.restart();
    market.await_settlement(&order, "captured");

    let attempts = lab.received(HOST);
    assert!(attempts.len() >= 2);
    for attempt in &attempts {
        assert_eq!(attempt.header("webhook-id"), attempts[0].header("webhook-id"));
        assert_eq!(attempt.body, attempts[0].body);
    }
    assert!(String::from_utf8_lossy(&attempts[0].body).contains(TOKEN));
    let records = market.records();
    assert_eq!(
        records.iter().map(|it| &it["decision"]).collect::<Vec<_>>(),
        ["approved", "settled"]
    );
    assert!(!market.server.log().contains(TOKEN));
}

const HOST: &str = "pay.example.com";
const TOKEN: &str = "pm_only_for_the_processor";
