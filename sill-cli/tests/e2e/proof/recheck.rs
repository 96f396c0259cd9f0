//! A running server re-checks a site by itself, and tells its webhook.

use std::collections::{BTreeMap, HashSet};
use std::sync::Mutex;

use serde_json::{Value, json};
use sill_net::lab::{Received, Reply};

use crate::harness::{Install, eventually, interop, run, text};

const HOOKS: &str = "hooks.example.net";

#[test]
fn a_site_is_lost_and_restored_with_nobody_calling_check() {
    let (_, deliveries) = lose_and_restore();
    let events: BTreeMap<_, _> = deliveries
        .iter()
        .map(Received::json)
        .map(|event| (event["sequence"].as_u64(), text(&event["type"])))
        .collect();
    let mut kinds: Vec<_> =
        events.values().map(|it| it.trim_start_matches("verification.")).collect();
    // A stalled machine can add a spell of grace while the record is in place.
    while let Some(at) = kinds.windows(2).position(|pair| pair == ["grace", "restored"]) {
        kinds.drain(at..at + 2);
    }
    assert_eq!(kinds[..4], ["verified", "grace", "lost", "restored"]);
    for delivery in &deliveries {
        assert_eq!(delivery.header("webhook-id"), delivery.json()["id"].as_str());
    }
}

#[test]
#[ignore = "needs Node and npm standardwebhooks"]
fn the_official_library_accepts_each_delivery_and_no_altered_one() {
    let (secret, deliveries) = lose_and_restore();
    let delivery = |request: &Received| {
        let headers: BTreeMap<_, _> = request.headers.iter().cloned().collect();
        json!({"headers": headers, "body": str::from_utf8(&request.body).unwrap()})
    };
    let mut deliveries: Vec<_> = deliveries.iter().map(delivery).collect();
    let verify = |deliveries: &[Value]| {
        let input = json!({"secret": secret, "deliveries": deliveries}).to_string();
        run(&mut interop("verify-webhooks.js"), input.as_bytes())
    };
    assert_eq!(verify(&deliveries).expect(0).stdout.lines().count(), deliveries.len());
    deliveries[0]["body"] = json!(text(&deliveries[0]["body"]).replace("shop.", "evil."));
    assert!(verify(&deliveries).expect(1).stderr.contains("No matching signature"));
}

/// Proves a site once, then only takes its record away and puts it back. Returns the webhook's
/// secret and every request to it. The receiver fails each event's first delivery.
fn lose_and_restore() -> (String, Vec<Received>) {
    let install = Install::with("[recheck]\ninterval = \"2s\"\ngrace = \"3s\"");
    let (server, lab) = (install.serve(), &install.lab);
    let owner = install.account(&server);
    let site = owner.site("shop.example.com");
    let seen = Mutex::new(HashSet::new());
    lab.handle(HOOKS, move |request| {
        let is_first = seen.lock().unwrap().insert(text(&request.json()["id"]));
        async move { Reply::status(if is_first { 500 } else { 204 }) }
    });
    let webhook = json!({"url": format!("https://{HOOKS}/sill")});
    let secret =
        text(&owner.api.put(&site.path("/webhook"), &webhook).expect(200).json()["secret"]);

    let set_record =
        |records: &[&str]| lab.dns().set_txt("_sill-challenge.shop.example.com", records);
    let card = || server.client().get(&format!("/v1/agent-card/{}.json", site.key)).status;
    let reach = |state: &str| {
        let current = || owner.api.get(&site.website("/verification")).expect(200).json();
        eventually(state, || (current()["data"]["state"] == state).then_some(()));
    };
    set_record(&[&site.token]);
    owner.api.post(&site.website("/verification/check"), &json!({})).expect(200);
    assert_eq!(card(), 200);

    set_record(&[]);
    reach("failed");
    assert_eq!(card(), 404);

    set_record(&[&site.token]);
    reach("verified");
    assert_eq!(card(), 200);

    let events = owner.api.get(&site.path("/events")).expect(200).json()["events"].take();
    let deliveries = eventually("each event to be delivered again", || {
        let deliveries = lab.received(HOOKS);
        let is_retried =
            |event: &Value| deliveries.iter().filter(|it| it.json() == *event).count() >= 2;
        events.as_array().unwrap().iter().all(is_retried).then_some(deliveries)
    });
    (secret, deliveries)
}
