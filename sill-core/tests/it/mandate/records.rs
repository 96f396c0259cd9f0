//! What is kept about a mandate, and what never is.

use hmac::{Hmac, KeyInit, Mac};
use serde_json::{Value, json};
use sha2::Sha256;
use sill_core::audit::{Chain, ChainId, Ledger};
use sill_core::crypto::Hash;
use sill_core::mandate::{Audience, Mandate};
use sill_core::outbox::JobStore;

use super::shop::{Shop, id_of};
use crate::world::{HOUR, block_on};

#[test]
fn a_record_holds_enough_to_check_the_agents_signature_again() {
    block_on(async {
        let shop = Shop::new().await;
        let answer = shop.order(json!({})).await;
        let [record] = &shop.chain().await[..] else { panic!() };
        assert_eq!(
            [&record["record_id"], &record["mandate_id"]],
            [&answer["record_id"], &answer["mandate_id"]]
        );
        let text = |name: &str| record[name].as_str().unwrap();
        let mandate = Mandate::parse(record["mandate"].to_string().as_bytes()).unwrap();
        let (key, at) =
            (text("agent_public_key").parse().unwrap(), text("evaluated_at").parse().unwrap());
        let audience = Audience::new(shop.site.id(), shop.site.domain());
        assert_eq!(
            mandate.verify_ignoring_replay(&key, audience, at).unwrap().mandate_id,
            id_of(&answer)
        );
    });
}

#[test]
fn a_hash_stands_in_for_tokens_personal_data_and_unknown_fields() {
    const PRIVATE: &str = "private-value";
    for changes in [
        json!({"intent": {"payment_method": PRIVATE}}),
        json!({"principal": {"id": PRIVATE}}),
        json!({"note": PRIVATE}),
        json!({"principal": {"email": PRIVATE}}),
        json!({"intent": {"ship_to": {"street": PRIVATE}}}),
        json!({"intent": {"original_mandate_id": PRIVATE}}),
        json!({"protocol_context": {"session": PRIVATE}}),
    ] {
        block_on(async {
            let shop = Shop::new().await;
            let body = shop.sign(changes);
            let answer = shop.send(&body).await;
            shop.send(&body).await;
            let key = format!("mandate/{}/{}", id_of(&answer), shop.site.id());
            let chain = ChainId::new(shop.site.id(), Chain::Transactional);
            let entries = shop.store.read(chain, &[key]).await.unwrap().entries;
            let jobs =
                shop.store.lease_jobs("mandate.settle", shop.now(), shop.now(), 9).await.unwrap();
            assert_eq!((entries.len(), jobs.len()), (1, 1));
            shop.work().await;

            let records = shop.chain().await;
            let kept = format!("{answer} {entries:?} {jobs:?} {records:?} {:?}", shop.bank.calls());
            assert!(!kept.contains(PRIVATE), "{kept}");
            assert_eq!(records[0]["mandate"]["signed"], Value::Null);
            let hash = Hash::of(Mandate::parse(&body).unwrap().signed_bytes());
            assert_eq!(records[0]["signed_hash"], json!(hash));
        });
    }
}

#[test]
fn a_principal_is_stored_under_a_keyed_pseudonym() {
    block_on(async {
        let shop = Shop::new().await;
        let (order, site) = (shop.order(json!({"principal": {"id": "p1"}})).await, shop.site.id());
        let key = format!("mandate/{}/{site}", id_of(&order));
        let found =
            shop.store.read(ChainId::new(site, Chain::Transactional), &[key]).await.unwrap();
        let file: Value = serde_json::from_str(&found.entries[0].value).unwrap();
        let hmac = |key: &[u8], text: &str| -> [u8; 32] {
            Hmac::<Sha256>::new_from_slice(key)
                .unwrap()
                .chain_update(text)
                .finalize()
                .into_bytes()
                .into()
        };
        let expected = hmac(&hmac(&[9; 32], "sill-pseudonym-v1"), &format!("{site}/p1"));
        assert_eq!(file["charge"]["principal"], json!(Hash::from_bytes(expected)));
    });
}

#[test]
fn every_record_is_counted_under_its_decision() {
    block_on(async {
        let shop = Shop::new().await;
        shop.settled_order().await;
        shop.order(json!({"intent": {"sku": "NONE"}})).await;
        let hour = shop.now() - HOUR..shop.now();
        let tallies = shop.sill.activity().tallies(shop.site.id(), hour).await.unwrap();
        let counted = tallies.iter().map(|tally| (&*tally.name, tally.count));
        let expected =
            [("decision.approved", 1), ("decision.rejected", 1), ("decision.settled", 1)];
        assert_eq!(counted.collect::<Vec<_>>(), expected);
    });
}
