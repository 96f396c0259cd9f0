use serde_json::{Value, json};
use sill_core::account::{Actor, OwnerError, Role};
use sill_core::audit::Chain;
use sill_core::discovery::{BackingsRequest, CallError, Document, Skill};
use sill_core::limit::Rate;
use sill_core::outbox::webhook_signature;

use super::{FEED, Shop, caller, each};
use crate::world::{MINUTE, SECOND, World, block_on};

const HOOK: &str = "https://shop.example.com/skills";

#[test]
fn the_card_and_catalog_name_a_skill_only_while_something_backs_it() {
    block_on(async {
        let shop = Shop::empty().await;
        assert_eq!(offered(&shop).await, json!([]));
        shop.stage(FEED).await.unwrap();
        assert_eq!(offered(&shop).await, json!([]));
        shop.publish(FEED).await;
        assert_eq!(
            offered(&shop).await,
            json!(["browse_catalog", "check_availability", "recommend"])
        );

        let webhook = json!({"url": HOOK, "skills": ["track_shipment"]});
        shop.back(json!({"processor": {"kind": "sandbox"}, "webhook": webhook})).await.unwrap();
        assert_eq!(offered(&shop).await, json!(Skill::ALL));

        shop.back(json!({"disabled_skills": ["recommend"]})).await.unwrap();
        assert_eq!(offered(&shop).await, json!(["browse_catalog", "check_availability"]));
        assert!(matches!(shop.call(Skill::Recommend, "{}").await, Err(CallError::NotOffered)));
    });
}

#[test]
fn a_low_tier_offers_no_money_skill() {
    block_on(async {
        let world = World::new().await;
        let site = world.site("shop.example.com").await;
        world.sill.sites().approve(&Actor::Operator, site.id(), "seen").await.unwrap();
        let shop = Shop { world, site };
        shop.back(json!({"processor": {"kind": "sandbox"}})).await.unwrap();
        assert_eq!(offered(&shop).await, json!([]));
    });
}

#[test]
fn refused_backings_name_the_field_and_change_nothing() {
    block_on(async {
        let shop = Shop::empty().await;
        let (skills, id) = (shop.sill.skills(), shop.site.id());
        let cases = [
            (HOOK, "place_order", "webhook.skills"),
            (HOOK, "request_refund", "webhook.skills"),
            ("http://shop.example.com/", "recommend", "webhook.url"),
            ("https://internal.example.com/", "recommend", "webhook.url"),
        ];
        for (url, skill, field) in cases {
            let webhook = json!({"url": url, "skills": [skill]});
            let result =
                shop.back(json!({"processor": {"kind": "sandbox"}, "webhook": webhook})).await;
            assert!(matches!(result, Err(OwnerError::Invalid(it)) if it.field == field), "{url}");
        }
        assert_eq!(skills.backings(&shop.owner, id).await.unwrap().processor, None);
        let editor = shop.member(Role::Editor);
        let refused = skills.set_backings(&editor, id, BackingsRequest::default()).await;
        assert!(matches!(refused, Err(OwnerError::Forbidden { .. })));
    });
}

#[test]
fn a_webhook_gets_a_signed_call_and_its_failures_stay_private() {
    block_on(async {
        let shop = Shop::selling(FEED).await;
        let request = json!({"webhook": {"url": HOOK, "skills": ["check_availability"]}});
        let secret = shop.back(request.clone()).await.unwrap().webhook_secret.unwrap();
        assert_eq!(
            shop.back(request).await.unwrap().webhook_secret.unwrap().expose(),
            secret.expose()
        );
        let call =
            async || shop.call(Skill::CheckAvailability, r#"{"sku":"A","x":1}"#).await.unwrap();

        shop.web.page(HOOK, 200, "application/json", r#"{"available": true}"#);
        assert_eq!(call().await.data, json!({"available": true}));
        let sent = shop.web.requests(HOOK).pop().unwrap();
        let header = |name| &sent.headers.iter().find(|(it, _)| it == name).unwrap().1;
        let body = sent.body.as_ref().unwrap();
        let signature = webhook_signature(&secret, header("webhook-id"), shop.now(), body).unwrap();
        assert_eq!(*header("webhook-signature"), signature);
        assert_eq!(
            serde_json::from_slice::<Value>(body).unwrap()["arguments"],
            json!({"sku": "A"})
        );

        for (status, body) in [(500, r#"{"trace": "private"}"#), (200, "private"), (200, "[]")] {
            shop.web.page(HOOK, status, "application/json", body);
            let answer = call().await;
            assert!(answer.is_error && !answer.data.to_string().contains("private"));
        }
    });
}

#[test]
fn an_order_is_charged_the_feeds_price_and_can_be_followed_and_refunded() {
    block_on(async {
        let (shop, agent) = Shop::taking_orders().await;
        let order = shop.mandate(&agent, json!({"max_amount": 9999}));
        let approved = submit(&shop, Skill::PlaceOrder, &order).await;
        assert_eq!((&approved["outcome"], &approved["amount"]), (&json!("approved"), &json!(1250)));
        let as_text = json!(order).to_string();
        assert_eq!(submit(&shop, Skill::PlaceOrder, &as_text).await["reason"], "replay_detected");

        shop.pass(SECOND).await;
        let id = &approved["mandate_id"];
        let status = shop.call(Skill::OrderStatus, &json!({"mandate_id": id}).to_string()).await;
        assert_eq!(status.unwrap().data["outcome"], "approved");
        let refund = json!({"action": "request_refund", "sku": null, "original_mandate_id": id});
        let refund = shop.mandate(&agent, refund);
        assert_eq!(submit(&shop, Skill::PlaceOrder, &refund).await["reason"], "malformed_mandate");
        assert_eq!(submit(&shop, Skill::RequestRefund, &refund).await["outcome"], "approved");

        let sold_out = shop.mandate(&agent, json!({"sku": "MUG-2"}));
        assert_eq!(submit(&shop, Skill::PlaceOrder, &sold_out).await["reason"], "out_of_stock");
    });
}

#[test]
fn switching_off_a_money_skill_closes_the_mandate_route_too() {
    block_on(async {
        let (shop, agent) = Shop::taking_orders().await;
        let off = json!({"processor": {"kind": "sandbox"}, "disabled_skills": ["place_order"]});
        shop.back(off).await.unwrap();
        let (site, order) = (shop.verified().await, shop.mandate(&agent, json!({})));
        let outcome =
            shop.sill.mandates().submit(&site, caller("").address, order.as_bytes()).await;
        assert_eq!(json!(outcome)["reason"], "skill_unavailable");
    });
}

#[test]
fn a_mandate_sent_again_learns_its_answer_after_the_skill_is_gone() {
    block_on(async {
        let (shop, agent) = Shop::taking_orders().await;
        let order = shop.mandate(&agent, json!({}));
        let first = submit(&shop, Skill::PlaceOrder, &order).await;
        let off = json!({"processor": {"kind": "sandbox"}, "disabled_skills": ["place_order"]});
        for backings in [off, json!({})] {
            shop.back(backings).await.unwrap();
            let again = submit(&shop, Skill::PlaceOrder, &order).await;
            assert_eq!(again["original"]["record_id"], first["record_id"].as_str().unwrap());
            let fresh = submit(&shop, Skill::PlaceOrder, &shop.mandate(&agent, json!({}))).await;
            assert_eq!(fresh["reason"], "skill_unavailable");
        }
        assert!(matches!(shop.call(Skill::PlaceOrder, "{}").await, Err(CallError::NotOffered)));
    });
}

#[test]
fn a_junk_mandate_counts_once_against_its_address_and_holds_up_no_valid_one() {
    block_on(async {
        let (shop, agent) = Shop::taking_orders().await;
        let node = shop.node(|config| config.public_posts = Rate::per_minute(2)).await;
        let (site, caller) = (shop.verified().await, caller(""));
        let call = async |mandate: &str| {
            let arguments = format!(r#"{{"mandate": {mandate}}}"#);
            node.skills().call(&site, &caller, "test", Skill::PlaceOrder, &arguments).await
        };
        for _ in 0..2 {
            assert_eq!(call("{}").await.unwrap().data["reason"], "malformed_mandate");
        }
        assert!(matches!(call("{}").await, Err(CallError::RateLimited(_))));
        let order = shop.mandate(&agent, json!({}));
        assert_eq!(call(&order).await.unwrap().data["outcome"], "approved");
    });
}

#[test]
fn calls_are_limited_and_recorded_without_their_arguments() {
    block_on(async {
        let world = World::with(|config| config.public_posts = Rate::per_minute(2), |it| it).await;
        let shop = Shop::in_world(world).await;
        shop.publish(FEED).await;
        let call = |arguments| shop.call(Skill::BrowseCatalog, arguments);
        assert!(call(r#"{"query": "private words"}"#).await.is_ok());
        assert!(matches!(call(r#"{"limit": 0}"#).await, Err(CallError::Invalid(_))));
        assert!(matches!(call("{}").await, Err(CallError::RateLimited(_))));

        let mut records = shop.records(&shop.site, Chain::Discovery).await;
        records.retain(|record| record["event"] == "tool_call");
        assert_eq!(each(&json!(records), "ok"), json!([true, false]));
        assert!(!json!(records).to_string().contains("private words"));
        shop.clock.advance(MINUTE);
        assert!(call("{}").await.is_ok());
    });
}

async fn submit(shop: &Shop, skill: Skill, mandate: &str) -> Value {
    let answer = shop.call(skill, &format!(r#"{{"mandate": {mandate}}}"#)).await.unwrap();
    assert_eq!(answer.is_error, answer.data["outcome"] == "rejected");
    answer.data
}

async fn offered(shop: &Shop) -> Value {
    let skills = each(&shop.document(Document::AgentCard).await["skills"], "id");
    let catalog = shop.document(Document::Catalog).await;
    assert_eq!(each(&catalog["entries"], "capabilities"), json!([skills, skills]));
    skills
}
