//! Taking approved mandates to a processor.

use std::pin::pin;
use std::sync::atomic::Ordering;

use futures_util::future::{Either, join, select};
use serde_json::{Value, json};
use sill_core::PageRequest;
use sill_core::account::{Actor, OwnerError, Role};
use sill_core::mandate::{Order, PaymentFinding, Policy, ProcessorAnswer, Resolution};

use super::shop::{
    DECLINED, HELD, Shop, UNKNOWN, address, conflict, daily_cap, id_of, review, verdict,
};
use crate::world::{DAY, HOUR, MINUTE, SECOND, block_on, until};

#[test]
fn the_sandbox_says_that_it_moves_no_money() {
    block_on(async {
        let shop = Shop::new().await;
        shop.use_processor(json!({"kind": "sandbox"})).await.unwrap();
        let order = shop.settled_order().await;
        assert_eq!(
            order["settlement"],
            json!({"status": "pending", "processor": "sandbox", "moves_money": false})
        );
        assert_eq!(shop.status(&order).await, "approved/captured");
        assert!(shop.chain().await.iter().all(|record| record["moves_money"] == false));
        for (token, status) in
            [("hold", "authorized"), ("decline", "declined"), ("action", "requires_action")]
        {
            let order =
                shop.order(json!({"intent": {"payment_method": format!("sandbox_{token}")}})).await;
            shop.work().await;
            assert_eq!(shop.status(&order).await, format!("approved/{status}"));
        }
    });
}

#[test]
fn only_an_unknown_answer_is_retried_and_always_as_it_was_first_sent() {
    block_on(async {
        let shop = Shop::new().await;
        shop.bank.will(UNKNOWN, 2);
        let order = shop.settled_order().await;
        assert_eq!(shop.status(&order).await, "approved/pending");
        shop.use_processor(json!({"kind": "bank", "account": "second"})).await.unwrap();
        for _ in 0..5 {
            shop.pass(MINUTE).await;
        }
        assert_eq!(shop.status(&order).await, "approved/captured");
        let key = format!("{}_{}", shop.site.id(), id_of(&order));
        let calls = shop.bank.calls();
        assert_eq!(calls.len(), 3);
        assert!(
            calls.iter().all(|(_, sent)| sent.idempotency_key == key && sent.account == "first")
        );
        assert_eq!(shop.decisions().await, ["approved", "settled"]);
    });
}

#[test]
fn a_decline_and_a_need_for_the_buyer_are_final_and_give_the_share_back() {
    let needs_buyer = ProcessorAnswer::RequiresAction { reference: None };
    for (answer, status) in
        [(DECLINED, "approved/declined"), (needs_buyer, "approved/requires_action")]
    {
        block_on(async {
            let shop = room_for_one().await;
            shop.bank.will(answer, 1);
            let order = shop.settled_order().await;
            shop.pass(HOUR).await;
            assert_eq!((&*shop.status(&order).await, shop.bank.calls().len()), (status, 1));
            assert_eq!(shop.decisions().await, ["approved", "settlement_failed"]);
            assert_eq!(verdict(&shop.order(json!({})).await), "approved");
        });
    }
}

#[test]
fn an_unknown_answer_is_left_to_the_owner_before_its_key_lapses() {
    block_on(async {
        let shop = room_for_one().await;
        shop.bank.will(UNKNOWN, 1);
        let order = shop.settled_order().await;
        shop.clock.advance(DAY / 4 - MINUTE);
        shop.other_node().await.run_due().await.unwrap();
        shop.pass(HOUR).await;
        assert_eq!((&*shop.status(&order).await, shop.bank.calls().len()), ("approved/unknown", 1));
        assert_eq!(open(&shop).await[0].mandate_id, id_of(&order));
        assert_eq!(verdict(&shop.order(json!({})).await), "policy_rejected");
    });
}

#[test]
fn the_owner_says_once_what_became_of_an_undetermined_payment() {
    for (finding, status, next) in [
        (PaymentFinding::Paid, "approved/captured", "policy_rejected"),
        (PaymentFinding::Unpaid, "approved/declined", "approved"),
    ] {
        block_on(async {
            let shop = room_for_one().await;
            shop.bank.will(ProcessorAnswer::Undetermined { cause: String::new() }, 1);
            let order = shop.settled_order().await;
            assert_eq!(shop.status(&order).await, "approved/unknown");
            let reconcile = || {
                shop.mandates().reconcile(
                    &shop.owner,
                    shop.site.id(),
                    id_of(&order),
                    finding,
                    Some("pi_1"),
                )
            };
            assert_eq!(
                reconcile().await.unwrap().reference.is_some(),
                finding == PaymentFinding::Paid
            );
            assert_eq!(conflict(reconcile().await), "order_not_unknown");
            shop.pass(HOUR).await;
            assert_eq!((&*shop.status(&order).await, shop.bank.calls().len()), (status, 1));
            assert!(open(&shop).await.is_empty());
            assert_eq!(verdict(&shop.order(json!({})).await), next);
        });
    }
}

#[test]
fn a_hold_that_the_owner_finds_can_be_captured_and_its_reference_corrected() {
    block_on(async {
        let shop = room_for_one().await;
        let undetermined = || ProcessorAnswer::Undetermined { cause: String::new() };
        shop.bank.will(undetermined(), 2);
        let (order, site) = (shop.settled_order().await, shop.site.id());
        let held = async |order: &Value, reference| {
            let finding = PaymentFinding::Held;
            shop.mandates().reconcile(&shop.owner, site, id_of(order), finding, reference).await
        };
        let unnamed = held(&order, None).await;
        assert!(matches!(unnamed, Err(OwnerError::Invalid(it)) if it.field == "reference"));
        for (reference, status) in [("pi_typo", "approved/unknown"), ("pi_1", "approved/captured")]
        {
            held(&order, Some(reference)).await.unwrap();
            assert_eq!(shop.status(&order).await, "approved/authorized");
            assert_eq!(verdict(&shop.order(json!({})).await), "policy_rejected");
            shop.mandates().capture(&shop.owner, site, id_of(&order)).await.unwrap();
            shop.work().await;
            assert_eq!(shop.bank.calls().pop().unwrap().1.reference.as_deref(), Some(reference));
            assert_eq!(shop.status(&order).await, status);
        }

        shop.bank.will(undetermined(), 1);
        let refund = shop.refund(&order, 100).await;
        shop.work().await;
        let refused = held(&refund, Some("re_1")).await;
        assert!(matches!(refused, Err(OwnerError::Invalid(it)) if it.field == "finding"));
    });
}

#[test]
fn an_accounts_sites_share_its_calls_in_flight_and_the_sandbox_needs_none() {
    block_on(async {
        let shop = Shop::new().await;
        let other = shop.proven_site("other.example.com").await;
        let backings =
            serde_json::from_value(json!({"processor": {"kind": "bank", "account": "a"}}));
        shop.sill.skills().set_backings(&shop.owner, other.id(), backings.unwrap()).await.unwrap();
        let policy = Policy::from_json(&json!({"rules": []})).unwrap();
        shop.mandates().set_policy(&shop.owner, other.id(), policy, None).await.unwrap();
        let other = shop.public(&other).await.unwrap();
        shop.work().await;
        for _ in 0..40 {
            shop.order(json!({})).await;
            let body =
                shop.sign(json!({"site_id": other.id(), "intent": {"merchant": other.domain()}}));
            assert_eq!(shop.mandates().submit(&other, address(1), &body).await.http_status(), 200);
        }

        shop.bank.hangs.store(true, Ordering::Relaxed);
        let meanwhile = async {
            until(|| shop.bank.calls().len() >= 64).await;
            shop.use_processor(json!({"kind": "sandbox"})).await.unwrap();
            assert_eq!(shop.status(&shop.settled_order().await).await, "approved/captured");
        };
        let is_stuck = matches!(select(pin!(shop.work()), pin!(meanwhile)).await, Either::Right(_));
        assert_eq!((is_stuck, shop.bank.calls().len()), (true, 64));
    });
}

#[test]
fn suspension_holds_a_settlement_without_using_up_its_key() {
    block_on(async {
        let shop = Shop::new().await;
        let order = shop.order(json!({})).await;
        shop.sill.sites().suspend(&Actor::Operator, shop.site.id(), None).await.unwrap();
        shop.work().await;
        shop.pass(DAY).await;
        assert!(shop.bank.calls().is_empty());
        shop.sill.sites().unsuspend(&Actor::Operator, shop.site.id()).await.unwrap();
        shop.pass(MINUTE).await;
        assert_eq!(shop.status(&order).await, "approved/captured");
    });
}

#[test]
fn settlement_outlives_the_key_the_proof_and_the_site() {
    block_on(async {
        let shop = Shop::new().await;
        let (order, site) = (shop.order(json!({})).await, shop.site.id());
        shop.bank.will(UNKNOWN, 1);
        shop.bank.will(HELD, 1);
        shop.revoke_key().await;
        shop.sill.sites().revoke(&shop.owner, site).await.unwrap();
        shop.work().await;
        shop.sill.sites().delete(&shop.owner, site).await.unwrap();
        shop.pass(MINUTE).await;
        let by_stranger =
            shop.mandates().capture(&shop.stranger().await, site, id_of(&order)).await;
        assert!(matches!(by_stranger, Err(OwnerError::NotFound)));
        shop.mandates().capture(&shop.owner, site, id_of(&order)).await.unwrap();
        shop.work().await;
        assert_eq!(operations(&shop), ["authorize", "authorize", "capture"]);
    });
}

#[test]
fn a_hold_is_captured_or_cancelled_but_never_both() {
    block_on(async {
        let shop = Shop::new().await;
        shop.bank.will(ProcessorAnswer::Authorized { reference: Some("pi_1".into()) }, 1);
        let order = shop.settled_order().await;
        let (mandates, site, id) = (shop.mandates(), shop.site.id(), id_of(&order));
        assert_eq!(open(&shop).await.len(), 1);
        let by_editor = mandates.capture(&shop.member(Role::Editor), site, id).await;
        assert!(matches!(by_editor, Err(OwnerError::Forbidden { .. })));

        let (captured, cancelled) =
            join(mandates.capture(&shop.owner, site, id), mandates.cancel(&shop.owner, site, id))
                .await;
        assert_eq!(captured.unwrap().settlement.status.as_str(), "capturing");
        assert_eq!(conflict(cancelled), "order_not_held");
        shop.work().await;
        assert_eq!(shop.status(&order).await, "approved/captured");
        assert!(open(&shop).await.is_empty());
        let [(_, authorize), (_, capture)] = &shop.bank.calls()[..] else { panic!() };
        assert_ne!(authorize.idempotency_key, capture.idempotency_key);
        assert_eq!(capture.reference.as_deref(), Some("pi_1"));
        assert_eq!(
            mandates.order(&shop.owner, site, id).await.unwrap().reference,
            capture.reference
        );
    });
}

#[test]
fn a_cancelled_charge_gives_its_share_back_to_the_day_it_took_it_from() {
    block_on(async {
        let shop = room_for_one().await;
        shop.bank.will(HELD, 2);
        let yesterdays = shop.settled_order().await;
        shop.pass(DAY).await;
        let todays = shop.settled_order().await;
        let cancel_then_order = async |order: &Value| {
            shop.mandates().cancel(&shop.owner, shop.site.id(), id_of(order)).await.unwrap();
            shop.work().await;
            (shop.status(order).await, verdict(&shop.order(json!({})).await).to_owned())
        };
        let (status, next) = cancel_then_order(&yesterdays).await;
        assert_eq!([status, next], ["approved/cancelled", "policy_rejected"]);
        shop.bank.will(DECLINED, 1);
        let (status, next) = cancel_then_order(&todays).await;
        assert_eq!([status, next], ["approved/authorized", "policy_rejected"]);
        let (status, next) = cancel_then_order(&todays).await;
        assert_eq!([status, next], ["approved/cancelled", "approved"]);
    });
}

#[test]
fn orders_are_listed_newest_approval_first() {
    block_on(async {
        let shop = Shop::new().await;
        shop.rules([review("place_order")]).await;
        let (held, _never_resolved) = (shop.order(json!({})).await, shop.order(json!({})).await);
        shop.rules([]).await;
        let mut expected = vec![id_of(&shop.settled_order().await), id_of(&held)];
        shop.resolve(&held, Resolution::Approve).await.unwrap();
        for _ in 0..3 {
            shop.pass(SECOND).await;
            expected.push(id_of(&shop.settled_order().await));
        }
        let (mut listed, mut page) = (Vec::new(), PageRequest::new(None, Some(2)));
        loop {
            let found = shop.mandates().orders(&shop.owner, shop.site.id(), &page).await.unwrap();
            listed.extend(found.items.iter().map(|order| order.mandate_id));
            let Some(cursor) = found.next_cursor else { break };
            page.cursor = Some(cursor);
        }
        expected.reverse();
        assert_eq!(listed, expected);
    });
}

async fn room_for_one() -> Shop {
    let shop = Shop::new().await;
    shop.rules([daily_cap(1000)]).await;
    shop
}

async fn open(shop: &Shop) -> Vec<Order> {
    let page = PageRequest::default();
    shop.mandates().open_orders(&shop.owner, shop.site.id(), &page).await.unwrap().items
}

fn operations(shop: &Shop) -> Vec<&'static str> {
    shop.bank.calls().into_iter().map(|(operation, _)| operation).collect()
}
