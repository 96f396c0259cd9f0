//! The merchant's own endpoint as the processor.

use serde_json::{Value, json};
use sill_core::account::OwnerError;
use sill_core::crypto::Secret;
use sill_core::net::Request;
use sill_core::outbox::webhook_signature;

use super::shop::{Shop, id_of};
use crate::world::{MINUTE, block_on};

#[test]
fn the_request_is_signed_and_its_id_is_the_idempotency_key() {
    block_on(async {
        let (shop, secret) = hooked(200, r#"{"status": "captured", "reference": 1042}"#).await;
        let private = json!({"intent": {"payment_method": "pm_1"}, "principal": {"id": "p1"}});
        let order = shop.order(private).await;
        shop.work().await;
        let [request] = &shop.web.requests(URL)[..] else { panic!() };
        assert_eq!(header(request, "webhook-id"), format!("{}_{}", shop.site.id(), id_of(&order)));
        assert!(is_signed(&shop, request, &secret));
        let data = json!({
            "site_id": shop.site.id(), "mandate_id": id_of(&order), "agent_id": "agent_example",
            "action": "place_order", "sku": "A-1", "quantity": 1, "amount": 1000, "currency": "USD",
            "payment_method": "pm_1", "principal_id": "p1", "reference": null,
        });
        assert_eq!(body(request), json!({"type": "payment.authorize", "data": data}));

        shop.web.page(URL, 200, "application/json", r#"{"status": "refunded"}"#);
        let refund = shop.refund(&order, 250).await;
        shop.work().await;
        assert_eq!(shop.status(&refund).await, "approved/refunded");
        let sent = body(&shop.web.requests(URL)[1]);
        assert_eq!([&sent["type"], &sent["data"]["reference"]], ["payment.refund", "1042"]);
    });
}

#[test]
fn only_an_explicit_answer_ends_a_payment() {
    for (status, answer, settlement) in [
        (201, r#"{"status": "authorized"}"#, "authorized"),
        (200, r#"{"status": "declined", "code": "no_funds"}"#, "declined"),
        (402, "", "declined"),
        (402, r#"{"status": "requires_action"}"#, "requires_action"),
        (200, "<html>Welcome</html>", "pending"),
        (200, r#"{"status": "refunded"}"#, "pending"),
        (302, "", "pending"),
        (404, "", "pending"),
        (500, r#"{"status": "captured"}"#, "pending"),
    ] {
        block_on(async {
            let (shop, _) = hooked(status, answer).await;
            let order = shop.settled_order().await;
            assert_eq!(
                shop.status(&order).await,
                format!("approved/{settlement}"),
                "{status} {answer}"
            );
        });
    }
}

#[test]
fn a_retry_keeps_its_url_and_body_but_takes_up_a_replaced_secret() {
    block_on(async {
        let (shop, _) = hooked(503, "").await;
        shop.settled_order().await;
        let replaced = format!("whsec_{}", "A".repeat(32));
        shop.use_processor(json!({"kind": "webhook", "url": URL, "secret": replaced}))
            .await
            .unwrap();
        shop.pass(MINUTE).await;
        assert!(is_signed(&shop, &shop.web.requests(URL)[1], &Secret::new(replaced)));

        shop.use_processor(json!({"kind": "webhook", "url": format!("{URL}/new")})).await.unwrap();
        shop.pass(MINUTE).await;
        let requests = shop.web.requests(URL);
        assert_eq!(requests.len(), 3);
        assert!(requests.iter().all(|request| request.body == requests[0].body));
    });
}

#[test]
fn a_bad_processor_is_told_which_field() {
    block_on(async {
        let shop = Shop::new().await;
        for (processor, field) in [
            (json!("sandbox"), "processor"),
            (json!({"kind": "cheque"}), "processor.kind"),
            (json!({"kind": "sandbox", "url": URL}), "processor.url"),
            (json!({"kind": "webhook"}), "processor.url"),
            (json!({"kind": "webhook", "url": "http://pay.example.com/"}), "processor.url"),
            (json!({"kind": "webhook", "url": "https://internal.example.com/"}), "processor.url"),
        ] {
            let Err(OwnerError::Invalid(invalid)) = shop.use_processor(processor).await else {
                panic!()
            };
            assert_eq!(invalid.field, field);
        }
    });
}

async fn hooked(status: u16, answer: &str) -> (Shop, Secret) {
    let shop = Shop::new().await;
    shop.web.page(URL, status, "application/json", answer);
    let backings = shop.use_processor(json!({"kind": "webhook", "url": URL})).await.unwrap();
    assert_eq!(
        backings.processor,
        Some(json!({"kind": "webhook", "url": URL, "moves_money": true}))
    );
    (shop, backings.processor_secret.unwrap())
}

fn is_signed(shop: &Shop, request: &Request, secret: &Secret) -> bool {
    let (id, body) = (header(request, "webhook-id"), request.body.as_ref().unwrap());
    header(request, "webhook-signature") == webhook_signature(secret, id, shop.now(), body).unwrap()
}

fn header<'a>(request: &'a Request, name: &str) -> &'a str {
    &request.headers.iter().find(|(candidate, _)| candidate == name).unwrap().1
}

fn body(request: &Request) -> Value {
    serde_json::from_slice(request.body.as_ref().unwrap()).unwrap()
}

const URL: &str = "https://pay.example.com/sill";
