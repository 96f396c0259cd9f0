//! A shop that takes orders, an agent that places them, and what the books must show afterwards.

use std::collections::BTreeMap;
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst};
use std::thread;
use std::time::{Duration, Instant};

use serde_json::{Value, json};
use sill_core::crypto::SigningKey;
use sill_core::mandate::MandateSigner;

use crate::harness::{Client, PATIENCE, Response, Shop, Site, eventually, text};

pub(super) const PRICE: u64 = 1000;

/// A shop with one product, the sandbox processor and a policy that approves what verifies.
pub(super) fn open(settings: &str) -> (Shop, Agent) {
    // The fetch timeout sets how long a killed worker's jobs stay leased.
    let limits = "[fetch]\ntimeout = \"2s\"\n[limits]\nmandates_per_minute = 1000000
        account_mandates_per_minute = 1000000\npublic_posts_per_minute = 1000000";
    let shop = Shop::open(&format!("{settings}\n{limits}"));
    let (api, site) = (&shop.owner.api, &shop.site);
    let feed = "id,title,price\nA-1,Anvil,10.00 USD\n";
    api.header("content-type", "text/csv")
        .send("PUT", &site.website("/products"), feed)
        .expect(200);
    api.post(&site.website("/publish"), &json!({})).expect(200);
    api.put(&site.path("/backings"), &json!({"processor": {"kind": "sandbox"}})).expect(200);
    api.put(&site.path("/policy"), &json!({"rules": []})).expect(200);

    let key = SigningKey::from_seed(&[7; 32]);
    let registration = json!({"agent_id": "agent", "key_id": "k1", "public_key": key.public_key()});
    api.post("/v1/agents", &registration).expect(201);
    let signer = MandateSigner::new("agent".parse().unwrap(), "k1".parse().unwrap(), key);
    let agent = Agent { signer, site: site.clone(), orders: Mutex::default() };
    (shop, agent)
}

/// Remembers every order that it has placed, and what it was told.
pub(super) struct Agent {
    signer: MandateSigner,
    site: Site,
    orders: Mutex<Vec<Order>>,
}

struct Order {
    body: Vec<u8>,
    /// The approval's record, once the agent has heard of it.
    record_id: Option<String>,
}

impl Agent {
    pub(super) fn sign(&self) -> Vec<u8> {
        let intent = json!({"action": "place_order", "merchant": self.site.domain, "sku": "A-1",
                            "max_amount": PRICE, "currency": "USD"});
        let draft =
            json!({"site_id": self.site.id, "intent": intent, "replay_window_seconds": 300});
        self.signer.sign(draft, &sill_net::host()).unwrap()
    }

    /// `None` if the connection failed.
    pub(super) fn send(&self, node: &Client, body: &[u8]) -> Option<Response> {
        node.try_send("POST", &format!("/v1/m/{}/mandate", self.site.key), body).ok()
    }

    /// Places a new order, and returns the status: an approval, or no decision at all.
    pub(super) fn order(&self, node: &Client) -> Option<u16> {
        let body = self.sign();
        let answer = self.send(node, &body);
        let status = answer.as_ref().map(|answer| answer.status);
        let decided = answer.filter(|answer| answer.status != 503);
        let record_id = decided.map(|answer| text(&answer.expect(200).json()["record_id"]));
        self.orders.lock().unwrap().push(Order { body, record_id });
        status
    }

    /// Orders from a thread for each of `nodes`, and at least eight, for as long as `scene` lasts.
    pub(super) fn under_load<T>(&self, nodes: &[Client], scene: impl FnOnce(&Load) -> T) -> T {
        let load = Load::default();
        thread::scope(|scope| {
            for (node, load) in
                nodes.iter().cycle().take(nodes.len().max(8)).map(|node| (node, &load))
            {
                scope.spawn(move || {
                    while !load.is_over.load(SeqCst) {
                        let status = self.order(node);
                        load.approved.fetch_add(usize::from(status == Some(200)), SeqCst);
                        load.unavailable.fetch_add(usize::from(status == Some(503)), SeqCst);
                        if status != Some(200) {
                            thread::sleep(Duration::from_millis(50));
                        }
                    }
                });
            }
            let _end = End(&load);
            scene(&load)
        })
    }

    /// Sends again each order that had no answer, as an agent should, and the latest few that had.
    pub(super) fn resend(&self, node: &Client) {
        let mut orders = self.orders.lock().unwrap();
        let recent = orders.len().saturating_sub(32);
        for (position, order) in orders.iter_mut().enumerate() {
            if order.record_id.is_some() && position < recent {
                continue;
            }
            let answer = eventually("a decision", || {
                self.send(node, &order.body).filter(|answer| answer.status != 503)
            });
            let answer = answer.json();
            let is_replay = answer["reason"] == "replay_detected";
            assert!(is_replay || order.record_id.is_none(), "it was decided again: {answer}");
            let approval = if is_replay { &answer["original"] } else { &answer };
            assert_eq!(approval["outcome"], "approved", "{answer}");
            let record_id = text(&approval["record_id"]);
            assert_eq!(*order.record_id.get_or_insert(record_id.clone()), record_id);
        }
    }

    /// The chain has each order's approval once, as it was answered, and one settlement for it.
    pub(super) fn check_books(&self, shop: &Shop) {
        self.resend(&shop.server.client());
        let orders = self.orders.lock().unwrap();
        let mut expected = BTreeMap::new();
        for order in orders.iter() {
            let mandate: Value = serde_json::from_slice(&order.body).unwrap();
            expected
                .insert(text(&mandate["signed"]["mandate_id"]), order.record_id.clone().unwrap());
        }
        let path = shop.site.path("/audit/export?chain=transactional");
        eventually("every settlement", || {
            let export = shop.owner.api.get(&path).expect(200).text();
            thread::sleep(Duration::from_millis(250));
            (export.matches(r#""decision":"settled""#).count() >= orders.len()).then_some(())
        });
        let records = verified_records(shop);
        let of = |decision: &str| {
            let records = records.iter().filter(|record| record["decision"] == decision);
            let mut found: Vec<_> = records
                .map(|record| (text(&record["mandate_id"]), text(&record["record_id"])))
                .collect();
            found.sort();
            found
        };
        assert!(of("settled").iter().map(|(mandate, _)| mandate).eq(expected.keys()));
        assert_eq!(of("approved"), Vec::from_iter(expected));
    }
}

/// What the ordering threads have been told so far.
#[derive(Default)]
pub(super) struct Load {
    pub(super) approved: AtomicUsize,
    pub(super) unavailable: AtomicUsize,
    is_over: AtomicBool,
}

/// Waits until `count` has risen by `more`, and returns soon enough to catch others in flight.
#[track_caller]
pub(super) fn wait_for(more: usize, count: &AtomicUsize) {
    let (target, deadline) = (count.load(SeqCst) + more, Instant::now() + PATIENCE);
    while count.load(SeqCst) < target {
        assert!(Instant::now() < deadline, "gave up waiting for {more} more answers");
        thread::sleep(Duration::from_millis(1));
    }
}

/// Ends the load even if the scene panics.
struct End<'a>(&'a Load);

impl Drop for End<'_> {
    fn drop(&mut self) {
        self.0.is_over.store(true, SeqCst);
    }
}

/// The transactional chain's records, after `sill audit verify` has passed both chains.
pub(super) fn verified_records(shop: &Shop) -> Vec<Value> {
    shop.install
        .write("jwks.json", shop.server.client().get("/.well-known/jwks.json").expect(200).body);
    for chain in ["discovery", "transactional"] {
        let export = shop.owner.api.get(&shop.site.path(&format!("/audit/export?chain={chain}")));
        shop.install.write("export.jsonl", export.expect(200).body);
        shop.install.run(&["audit", "verify", "export.jsonl", "--jwks", "jwks.json"]).expect(0);
    }
    let export = shop.install.read("export.jsonl");
    let lines = export.lines().map(|line| serde_json::from_str::<Value>(line).unwrap());
    lines.filter(|line| line.get("checkpoint").is_none()).collect()
}
