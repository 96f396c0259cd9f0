//! Event deliveries.

use serde_json::Value;
use sill_core::account::OwnerError;
use sill_core::crypto::Secret;
use sill_core::host::Timestamp;
use sill_core::net::Request;
use sill_core::outbox::webhook_signature;
use sill_core::site::Site;

use crate::world::{DAY, HOUR, SECOND, World, block_on};

const HOOK: &str = "https://hooks.example.com/sill";

async fn proved_with_webhook(status: u16) -> (World, Site, Secret) {
    let world = World::new().await;
    let site = world.site("shop.example.com").await;
    world.web.page(HOOK, status, "text/plain", "");
    let (_, secret) =
        world.sill.notifier().set_webhook(&world.owner, site.id(), HOOK, None).await.unwrap();
    let site = world.proven_site("shop.example.com").await;
    (world, site, secret)
}

fn header<'a>(request: &'a Request, name: &str) -> &'a str {
    &request.headers.iter().find(|(candidate, _)| candidate == name).unwrap().1
}

#[test]
fn an_event_is_delivered_once_and_signed() {
    block_on(async {
        let (world, site, secret) = proved_with_webhook(204).await;
        let other = world.node(|_| {}).await;
        let (first, second) =
            futures_util::future::join(world.sill.run_due(), other.run_due()).await;
        assert!(first.is_ok() && second.is_ok());
        world.pass(HOUR).await;

        let [request] = &world.web.requests(HOOK)[..] else { panic!("not exactly one delivery") };
        let body = request.body.as_deref().unwrap();
        let event: Value = serde_json::from_slice(body).unwrap();
        assert_eq!(event["type"], "verification.verified");
        assert_eq!(event["data"]["site_id"], site.id().to_string());
        assert_eq!(event["id"], header(request, "webhook-id"));
        let sent_at = Timestamp::from_millis(
            header(request, "webhook-timestamp").parse::<i64>().unwrap() * 1000,
        );
        let expected =
            webhook_signature(&secret, header(request, "webhook-id"), sent_at, body).unwrap();
        assert_eq!(header(request, "webhook-signature"), expected);
        assert!(!serde_json::to_string(&site).unwrap().contains(&secret.expose()[6..]));
    });
}

#[test]
fn a_failed_delivery_backs_off_under_one_id_and_ends_after_three_days() {
    block_on(async {
        let (world, _, _) = proved_with_webhook(500).await;
        for _ in 0..16 {
            world.pass(SECOND).await;
        }
        let attempts = world.web.requests(HOOK);
        assert_eq!(attempts.len(), 5);
        assert!(
            attempts
                .iter()
                .all(|it| header(it, "webhook-id") == header(&attempts[0], "webhook-id"))
        );

        world.clock.advance(DAY * 3);
        world.sill.outbox().run_due().await.unwrap();
        world.clock.advance(DAY);
        assert_eq!(world.sill.outbox().run_due().await.unwrap(), 0);
    });
}

#[test]
fn a_refused_webhook_names_the_field_and_keeps_the_old_one() {
    block_on(async {
        let (world, site, secret) = proved_with_webhook(204).await;
        let set =
            |url, secret| world.sill.notifier().set_webhook(&world.owner, site.id(), url, secret);
        for (url, secret, field) in [
            ("http://hooks.example.com/", None, "url"),
            ("https://user:pw@hooks.example.com/", None, "url"),
            ("https://internal.example.com/", None, "url"),
            ("hooks.example.com", None, "url"),
            (HOOK, Some(Secret::new("hunter2")), "secret"),
        ] {
            assert!(
                matches!(set(url, secret).await, Err(OwnerError::Invalid(invalid)) if invalid.field == field)
            );
        }
        assert_eq!(set(HOOK, None).await.unwrap().1.expose(), secret.expose());
        assert_ne!(
            set("https://hooks.example.com/new", None).await.unwrap().1.expose(),
            secret.expose()
        );
    });
}
