//! Mandates that wait for a person.

use futures_util::future::join;
use serde_json::json;
use sill_core::PageRequest;
use sill_core::account::{Actor, OwnerError, Role};
use sill_core::mandate::Resolution::{Approve, Reject};
use sill_core::mandate::{Escalation, EscalationStatus};

use super::shop::{Shop, conflict, daily_cap, review, verdict};
use crate::world::{DAY, SECOND, block_on};

#[test]
fn with_no_policy_everything_waits_and_approval_settles_what_was_frozen() {
    block_on(async {
        let shop = Shop::without_policy(|_, _| {}).await;
        let held = shop.order(json!({"intent": {"payment_method": "pm_1"}})).await;
        shop.work().await;
        assert_eq!(
            (held["http"].as_u64(), &*shop.status(&held).await),
            (Some(202), "escalated/none")
        );
        shop.use_processor(json!({"kind": "bank", "account": "second"})).await.unwrap();
        shop.pass(DAY - SECOND).await;
        shop.resolve(&held, Approve).await.unwrap();
        shop.pass(SECOND).await;

        assert_eq!(shop.status(&held).await, "approved/captured");
        let [(_, payment)] = &shop.bank.calls()[..] else { panic!() };
        assert_eq!(payment.account, "first");
        assert_eq!(payment.payment_method.as_ref().unwrap().expose(), "pm_1");
        assert_eq!(shop.decisions().await, ["escalated", "escalated_approved", "settled"]);
    });
}

#[test]
fn the_queue_says_who_wants_what_and_which_rule_held_it() {
    block_on(async {
        let shop = reviewing().await;
        let first = shop.order(json!({})).await;
        shop.pass(SECOND).await;
        shop.resolve(&first, Reject).await.unwrap();
        shop.order(json!({})).await;

        let [pending] = &list(&shop, &shop.owner, Some(EscalationStatus::Pending)).await[..] else {
            panic!()
        };
        let shown = json!(pending);
        assert_eq!(
            [&shown["agent_id"], &shown["sku"], &shown["title"]],
            ["agent_example", "A-1", "Teapot"]
        );
        assert_eq!(
            (&shown["amount"], &shown["held_by"][0]["rule_id"]),
            (&json!(1000), &json!("review_actions"))
        );
        let all = list(&shop, &shop.owner, None).await;
        assert!(
            all.iter()
                .map(|held| held.status)
                .eq([EscalationStatus::Rejected, EscalationStatus::Pending])
        );

        let (stranger, id) = (shop.stranger().await, pending.escalation_id);
        assert!(list(&shop, &stranger, None).await.is_empty());
        assert!(matches!(
            shop.mandates().resolve(&stranger, id, Approve).await,
            Err(OwnerError::NotFound)
        ));
        let by_editor = shop.mandates().resolve(&shop.member(Role::Editor), id, Approve).await;
        assert!(matches!(by_editor, Err(OwnerError::Forbidden { .. })));
    });
}

#[test]
fn of_two_concurrent_resolves_one_wins() {
    for other in [Approve, Reject] {
        block_on(async {
            let (shop, first) = (reviewing().await, Approve);
            let (held, node) = (shop.order(json!({})).await, shop.other_node().await);
            let id = held["escalation_id"].as_str().unwrap().parse().unwrap();
            let (winner, loser) = match join(
                shop.resolve(&held, first),
                node.mandates().resolve(&shop.owner, id, other),
            )
            .await
            {
                (Ok(winner), loser) | (loser, Ok(winner)) => (winner, loser),
                neither => panic!("{neither:?}"),
            };
            assert_eq!(conflict(loser), "already_resolved");
            shop.work().await;
            assert_eq!(
                shop.bank.calls().len(),
                usize::from(winner.status == EscalationStatus::Approved)
            );
        });
    }
}

#[test]
fn a_pending_escalation_holds_its_share_and_a_rejected_one_gives_it_back() {
    block_on(async {
        let shop = reviewing().await;
        let held = shop.order(json!({})).await;
        assert_eq!(verdict(&shop.order(json!({})).await), "policy_rejected");
        shop.resolve(&held, Reject).await.unwrap();
        assert_eq!(shop.status(&held).await, "rejected/none");
        assert_eq!(verdict(&shop.order(json!({})).await), "escalated");
    });
}

#[test]
fn an_escalation_times_out_with_or_without_a_worker() {
    block_on(async {
        let shop = reviewing().await;
        let held = shop.order(json!({})).await;
        shop.clock.advance(DAY);
        assert_eq!(shop.status(&held).await, "rejected/none");
        assert!(list(&shop, &shop.owner, Some(EscalationStatus::Pending)).await.is_empty());
        assert_eq!(conflict(shop.resolve(&held, Approve).await), "already_resolved");

        shop.work().await;
        assert!(list(&shop, &shop.owner, Some(EscalationStatus::Rejected)).await[0].timed_out);
        assert_eq!(shop.decisions().await, ["escalated", "escalated_rejected"]);
        assert!(shop.bank.calls().is_empty());
    });
}

#[test]
fn approval_checks_the_site_and_the_key_again() {
    block_on(async {
        let shop = reviewing().await;
        let (held, sites, id) = (shop.order(json!({})).await, shop.sill.sites(), shop.site.id());
        shop.revoke_key().await;
        assert_eq!(conflict(shop.resolve(&held, Approve).await), "key_revoked");
        shop.demote().await;
        assert_eq!(conflict(shop.resolve(&held, Approve).await), "tier_insufficient");
        sites.suspend(&Actor::Operator, id, None).await.unwrap();
        assert!(matches!(shop.resolve(&held, Approve).await, Err(OwnerError::Suspended)));
        sites.unsuspend(&Actor::Operator, id).await.unwrap();
        sites.revoke(&shop.owner, id).await.unwrap();
        assert!(matches!(shop.resolve(&held, Approve).await, Err(OwnerError::NotVerified)));
        sites.delete(&shop.owner, id).await.unwrap();
        assert!(matches!(shop.resolve(&held, Approve).await, Err(OwnerError::NotVerified)));

        assert_eq!(shop.resolve(&held, Reject).await.unwrap().status, EscalationStatus::Rejected);
        shop.work().await;
        assert!(shop.bank.calls().is_empty());
    });
}

/// Every order is reviewed, and there is room for one a day.
async fn reviewing() -> Shop {
    let shop = Shop::new().await;
    shop.rules([review("place_order"), daily_cap(1000)]).await;
    shop
}

async fn list(shop: &Shop, actor: &Actor, status: Option<EscalationStatus>) -> Vec<Escalation> {
    shop.mandates().escalations(actor, status, &PageRequest::default()).await.unwrap().items
}
