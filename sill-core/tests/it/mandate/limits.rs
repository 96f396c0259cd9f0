//! What a site takes, and how much of it.

use futures_util::future::join_all;
use serde_json::json;
use sill_core::audit::Activity;
use sill_core::limit::Rate;
use sill_core::mandate::{Action, Outcome, Reason};
use sill_core::money::Amount;
use sill_core::site::Tier;

use super::shop::{Shop, address, count, verdict};
use crate::world::{HOUR, MINUTE, block_on};

#[test]
fn the_charge_is_the_sites_price_times_the_quantity() {
    block_on(async {
        let shop = Shop::new().await;
        let answer = shop.order(json!({"intent": {"quantity": 3, "max_amount": 5000}})).await;
        assert_eq!((&answer["amount"], &answer["currency"]), (&json!(3000), &json!("USD")));
        shop.work().await;
        assert_eq!(shop.bank.calls()[0].1.amount.to_string(), "30.00 USD");
    });
}

#[test]
fn each_kind_of_bad_order_has_its_own_reason_and_moves_no_money() {
    block_on(async {
        let shop = Shop::new().await;
        let most = Amount::MAX;
        for (changes, reason, status) in [
            (json!({"intent": {"sku": "a-1"}}), "sku_unknown", 404),
            (json!({"intent": {"sku": "SOLD-OUT"}}), "out_of_stock", 403),
            (json!({"intent": {"sku": "EURO"}}), "currency_mismatch", 403),
            (json!({"protocol_context": {"cart_currency": "EUR"}}), "currency_mismatch", 403),
            (json!({"intent": {"max_amount": 999}}), "amount_exceeds_mandate", 403),
            (json!({"protocol_context": {"cart_total": 100_001}}), "amount_exceeds_mandate", 403),
            (
                json!({"intent": {"sku": "DEAR", "quantity": most, "max_amount": most}}),
                "amount_exceeds_mandate",
                403,
            ),
        ] {
            let answer = shop.order(changes).await;
            assert_eq!((verdict(&answer), &answer["http"]), (reason, &json!(status)));
        }
        shop.work().await;
        assert!(shop.bank.calls().is_empty());
        assert_eq!(shop.decisions().await, ["rejected"; 7]);
    });
}

#[test]
fn a_site_needs_a_processor_and_a_high_enough_tier() {
    block_on(async {
        let shop = Shop::with(|_, settings| settings.min_tier = Tier::Highest).await;
        let takes_orders =
            async || shop.mandates().takes_orders(&shop.public(&shop.site).await.unwrap());
        assert!(takes_orders().await.unwrap());
        shop.use_processor(json!(null)).await.unwrap();
        assert!(!takes_orders().await.unwrap());
        assert_eq!(verdict(&shop.order(json!({})).await), "skill_unavailable");

        shop.use_processor(json!({"kind": "sandbox"})).await.unwrap();
        shop.demote().await;
        assert!(!takes_orders().await.unwrap());
        assert_eq!(verdict(&shop.order(json!({})).await), "tier_insufficient");
    });
}

#[test]
fn a_tool_takes_only_its_own_action() {
    block_on(async {
        let shop = Shop::new().await;
        let (site, body) = (shop.public(&shop.site).await.unwrap(), shop.sign(json!({})));
        let submit = |action| shop.mandates().submit_as(&site, address(1), &body, action);
        let Outcome::Rejected(rejection) = submit(Action::RequestRefund).await else { panic!() };
        assert_eq!(rejection.reason, Reason::MalformedMandate);
        assert!(matches!(submit(Action::PlaceOrder).await, Outcome::Approved(_)));
    });
}

#[test]
fn only_verified_unreplayed_mandates_use_a_sites_allowance() {
    block_on(async {
        let shop = Shop::with(|_, settings| settings.per_site = Rate::per_minute(3)).await;
        let (first, fresh) = (shop.sign(json!({})), [(); 2].map(|()| shop.sign(json!({}))));
        let crowd = [&first[..]; 20]
            .into_iter()
            .chain([&b"junk"[..]; 20])
            .chain(fresh.iter().map(|body| &body[..]));
        let answers = join_all(crowd.map(|body| shop.send(body))).await;
        assert_eq!((count(&answers, "approved"), count(&answers, "rate_limited")), (3, 0));

        let late = shop.sign(json!({"replay_window_seconds": 120}));
        let limited = shop.send(&late).await;
        assert_eq!((&limited["http"], &limited["retry_after_seconds"]), (&json!(429), &json!(60)));
        assert_eq!(shop.send(&first).await["original"]["outcome"], "approved");
        shop.pass(MINUTE).await;
        assert_eq!(verdict(&shop.send(&late).await), "approved");
    });
}

#[test]
fn an_accounts_sites_share_its_allowance() {
    block_on(async {
        let shop = Shop::with(|_, settings| settings.per_account = Rate::per_minute(1)).await;
        let other = shop.public(&shop.proven_site("other.example.com").await).await.unwrap();
        assert_eq!(verdict(&shop.order(json!({})).await), "approved");
        let body =
            shop.sign(json!({"site_id": other.id(), "intent": {"merchant": other.domain()}}));
        assert_eq!(shop.mandates().submit(&other, address(1), &body).await.http_status(), 429);
    });
}

#[test]
fn junk_is_recorded_up_to_a_rate_then_counted_and_hurts_nobody_else() {
    block_on(async {
        let shop = Shop::with(|config, _| config.public_posts = Rate::per_minute(2)).await;
        let answers = join_all([b"junk"; 5].map(|body| shop.send(body))).await;
        assert_eq!((count(&answers, "malformed_mandate"), count(&answers, "rate_limited")), (2, 3));
        assert_eq!(shop.decisions().await, ["verification_rejected"; 2]);
        let tallies = shop
            .sill
            .activity()
            .tallies(shop.site.id(), shop.now() - HOUR..shop.now())
            .await
            .unwrap();
        let tally = |name| tallies.iter().find(|tally| tally.name == name).unwrap().count;
        assert_eq!((tally("decision.verification_rejected"), tally(Activity::UNRECORDED)), (2, 3));

        let body = shop.sign(json!({}));
        assert_eq!(verdict(&shop.send(&body).await), "approved");
        assert_eq!(shop.send(&body).await["original"]["outcome"], "approved");
        assert_eq!(
            verdict(&shop.send_to(&shop.sill, address(2), b"junk").await),
            "malformed_mandate"
        );
    });
}
