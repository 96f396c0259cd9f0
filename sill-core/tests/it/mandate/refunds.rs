//! Giving money back, and never more than was taken.

use futures_util::future::join_all;
use serde_json::json;
use sill_core::mandate::Resolution;

use super::shop::{
    DECLINED, HELD, Shop, UNKNOWN, address, daily_cap, id_of, overlaid, refund_of, review, rule,
    verdict,
};
use crate::world::{DAY, block_on};

#[test]
fn a_refund_is_cut_to_what_is_left_and_goes_back_the_way_the_order_came() {
    block_on(async {
        let shop = Shop::new().await;
        let order = shop.settled_order().await;
        shop.use_processor(json!({"kind": "sandbox"})).await.unwrap();
        let (part, rest) = (shop.refund(&order, 300).await, shop.refund(&order, 5000).await);
        assert_eq!([&part["amount"], &rest["amount"]], [300, 700]);
        assert_eq!(verdict(&shop.refund(&order, 1).await), "refund_not_allowed");
        shop.work().await;

        assert_eq!(shop.status(&rest).await, "approved/refunded");
        let [_, refunds @ ..] = &shop.bank.calls()[..] else { panic!() };
        assert_eq!(refunds.len(), 2);
        for (operation, sent) in refunds {
            assert_eq!((*operation, sent.reference.as_deref()), ("refund", Some("authorize_1")));
        }
        let shown =
            shop.mandates().order(&shop.owner, shop.site.id(), id_of(&order)).await.unwrap();
        assert_eq!((shown.refunded.get(), shown.refunds_pending.get()), (1000, 0));
    });
}

#[test]
fn concurrent_refunds_on_two_nodes_never_exceed_the_charge() {
    block_on(async {
        let shop = Shop::new().await;
        let (order, nodes) =
            (shop.settled_order().await, [shop.sill.clone(), shop.other_node().await]);
        let bodies = [(); 64].map(|()| shop.sign(refund_of(&order, 300)));
        let sent = bodies.iter().zip(nodes.iter().cycle());
        join_all(sent.map(|(body, node)| shop.send_to(node, address(1), body))).await;
        shop.work().await;
        let mut refunded: Vec<_> =
            shop.bank.calls()[1..].iter().map(|(_, sent)| sent.amount.amount.get()).collect();
        refunded.sort_unstable();
        assert_eq!(refunded, [100, 300, 300, 300]);
    });
}

#[test]
fn a_refund_holds_its_share_until_it_has_certainly_failed() {
    block_on(async {
        let shop = Shop::new().await;
        let order = shop.settled_order().await;
        shop.rules([review("request_refund")]).await;
        let held = shop.refund(&order, 1000).await;
        assert_eq!(verdict(&shop.refund(&order, 1).await), "refund_not_allowed");
        shop.resolve(&held, Resolution::Reject).await.unwrap();
        assert_eq!(verdict(&shop.refund(&order, 1000).await), "escalated");
        shop.pass(DAY).await;

        shop.rules([]).await;
        for answer in [DECLINED, UNKNOWN] {
            shop.bank.will(answer, 1);
            assert_eq!(shop.refund(&order, 1000).await["amount"], 1000);
            shop.work().await;
        }
        shop.pass(DAY / 2).await;
        assert_eq!(verdict(&shop.refund(&order, 1).await), "refund_not_allowed");
    });
}

#[test]
fn only_an_agents_own_captured_order_can_be_refunded() {
    block_on(async {
        let shop = Shop::new().await;
        let unknown = json!({"mandate_id": "mnd_01J9XYZ0000000000000000002"});
        assert_eq!(verdict(&shop.refund(&unknown, 1).await), "original_mandate_unknown");

        shop.bank.will(HELD, 1);
        let order = shop.order(json!({})).await;
        assert_eq!(verdict(&shop.refund(&order, 1).await), "refund_not_allowed");
        shop.work().await;
        assert!(shop.refund(&order, 1).await["message"].as_str().unwrap().contains("authorized"));
        shop.mandates().capture(&shop.owner, shop.site.id(), id_of(&order)).await.unwrap();
        shop.work().await;

        let in_euros = overlaid(refund_of(&order, 1), json!({"intent": {"currency": "EUR"}}));
        assert_eq!(verdict(&shop.order(in_euros.clone()).await), "currency_mismatch");
        let other = shop.register("agent_other", "other#k1").await;
        for theirs in [in_euros, refund_of(&order, 1)] {
            assert_eq!(
                verdict(&shop.send(&shop.sign_as(&other, theirs)).await),
                "refund_not_allowed"
            );
        }
        let refund = shop.refund(&order, 1).await;
        shop.work().await;
        assert_eq!(verdict(&shop.refund(&refund, 1).await), "refund_not_allowed");
    });
}

#[test]
fn a_sandbox_order_can_be_refunded_before_any_worker_has_run() {
    block_on(async {
        let shop = Shop::new().await;
        shop.use_processor(json!({"kind": "sandbox"})).await.unwrap();
        let order = shop.order(json!({})).await;
        assert_eq!(verdict(&shop.refund(&order, 1000).await), "approved");
        shop.work().await;
        assert_eq!(shop.decisions().await, ["approved", "settled", "approved", "settled"]);
    });
}

#[test]
fn rules_on_products_quantity_and_daily_caps_skip_refunds() {
    block_on(async {
        let shop = Shop::new().await;
        let order = shop.settled_order().await;
        shop.rules([
            daily_cap(0),
            rule("principal_daily_cap", json!({"caps": {}}), "reject"),
            rule("sku_denylist", json!({"skus": ["A-1"]}), "reject"),
            rule("max_quantity", json!({"max": 1}), "reject"),
            rule("max_amount", json!({"caps": {"USD": 500}}), "reject"),
        ])
        .await;
        assert_eq!(shop.refund(&order, 501).await["rule_id"], "max_amount");
        assert_eq!(verdict(&shop.refund(&order, 500).await), "approved");
        let trace = shop.chain().await.pop().unwrap()["rules"].take();
        assert!(trace.as_array().unwrap()[..4].iter().all(|rule| rule["result"] == "skipped"));
    });
}
