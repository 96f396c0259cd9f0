//! A failure at each storage call in turn.

use std::collections::HashSet;

use serde_json::json;
use sill_core::account::OwnerError;
use sill_core::mandate::{Outcome, Resolution};
use sill_core::memory::Fault;

use super::shop::{Shop, address, conflict, daily_cap, review, verdict};
use crate::world::{MINUTE, block_on};

#[test]
fn a_failed_decision_is_503_and_leaves_all_of_it_or_none() {
    at_each_call(async |nth, fault| {
        let shop = Shop::new().await;
        shop.rules([daily_cap(2000)]).await;
        let (site, body) = (shop.public(&shop.site).await.unwrap(), shop.sign(json!({})));
        let (outcome, failed) =
            failing(&shop, nth, fault, shop.mandates().submit(&site, address(1), &body)).await;
        assert_eq!(matches!(outcome, Outcome::Unavailable(_)), failed);
        assert_eq!(json!(outcome)["outcome"], if failed { "unavailable" } else { "approved" });

        let was_decided = !shop.chain().await.is_empty();
        assert!(!(was_decided && failed && fault == Fault::Refused));
        let again = shop.send(&body).await;
        assert_eq!(if was_decided { &again["original"] } else { &again }["outcome"], "approved");
        shop.work().await;
        assert_eq!(shop.bank.calls().len(), 1);
        assert_eq!(verdict(&shop.order(json!({})).await), "approved");
        assert_eq!(verdict(&shop.order(json!({})).await), "policy_rejected");
        failed
    });
}

#[test]
fn a_refusal_that_cannot_be_looked_up_or_recorded_is_503() {
    at_each_call(async |nth, fault| {
        let shop = Shop::new().await;
        let body = shop.sign(json!({}));
        shop.send(&body).await;
        shop.pass(MINUTE).await;
        let site = shop.public(&shop.site).await.unwrap();
        let (outcome, failed) =
            failing(&shop, nth, fault, shop.mandates().submit(&site, address(1), &body)).await;
        assert_eq!(outcome.http_status(), if failed { 503 } else { 401 });
        failed
    });
}

#[test]
fn a_failed_resolve_is_made_once_when_it_is_repeated() {
    at_each_call(async |nth, fault| {
        let shop = Shop::new().await;
        shop.rules([review("place_order")]).await;
        let held = shop.order(json!({})).await;
        let (first, failed) =
            failing(&shop, nth, fault, shop.resolve(&held, Resolution::Approve)).await;
        assert_eq!(matches!(first, Err(OwnerError::Unavailable(_))), failed);
        if let refused @ Err(_) = shop.resolve(&held, Resolution::Approve).await {
            assert_eq!(conflict(refused), "already_resolved");
        }
        shop.work().await;
        assert_eq!(shop.decisions().await, ["escalated", "escalated_approved", "settled"]);
        failed
    });
}

#[test]
fn a_failed_settlement_is_finished_under_one_key_and_recorded_once() {
    at_each_call(async |nth, fault| {
        let shop = Shop::new().await;
        let order = shop.settled_order().await;
        let refund = shop.refund(&order, 400).await;
        let (_, failed) = failing(&shop, nth, fault, shop.sill.outbox().run_due()).await;
        shop.pass(MINUTE).await;
        assert_eq!(shop.status(&refund).await, "approved/refunded");
        let keys: HashSet<_> =
            shop.bank.calls().into_iter().map(|(_, sent)| sent.idempotency_key).collect();
        assert_eq!(keys.len(), 2);
        assert_eq!(shop.decisions().await, ["approved", "settled", "approved", "settled"]);
        assert_eq!(shop.refund(&order, 1000).await["amount"], 600);
        failed
    });
}

/// Runs `trial` for each kind of fault at calls 1, 2, 3 and on, until it says that none was hit.
fn at_each_call(trial: impl AsyncFn(u64, Fault) -> bool) {
    for fault in [Fault::Refused, Fault::Unacknowledged] {
        let calls = (1..).take_while(|nth| block_on(trial(*nth, fault))).count();
        assert!(calls >= 3, "only {calls} calls were made");
    }
}

/// The result of `work`, and whether it reached the call that fails.
async fn failing<T>(
    shop: &Shop,
    nth: u64,
    fault: Fault,
    work: impl Future<Output = T>,
) -> (T, bool) {
    let before = shop.store.calls();
    shop.store.fail_call(nth, fault);
    let result = work.await;
    shop.store.heal();
    (result, shop.store.calls() - before >= nth)
}
