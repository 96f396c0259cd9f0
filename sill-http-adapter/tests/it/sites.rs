//! The site routes.

use serde_json::{Value, json};
use sill_core::account::{Actor, CredentialKind};

use crate::app::App;

#[tokio::test]
async fn claiming_a_domain_again_gives_the_same_site() {
    let app = App::new().await;
    let made = app
        .own("POST /v1/sites", json!({"domain": "https://Shop.Example.com/about"}))
        .await
        .expect(201);
    assert_eq!(
        (&made["domain"], &made["status"]),
        (&json!("shop.example.com"), &json!("pending_proof"))
    );
    assert_eq!(made["created_at"], "2026-06-22T14:03:20.000Z");
    assert_eq!(
        app.own("POST /v1/sites", json!({"domain": "shop.example.com."})).await.expect(200),
        made
    );
}

#[tokio::test]
async fn following_the_cursor_lists_every_site_once() {
    let app = App::new().await;
    let mut made = Vec::new();
    for number in 0..5 {
        made.push(app.site(&format!("s{number}.example.com")).await.id());
    }
    made.sort();
    let (mut listed, mut cursor) = (Vec::new(), json!(""));
    while let Value::String(after) = cursor {
        let page = app
            .own(&format!("GET /v1/sites?limit=2&cursor={after}"), json!(null))
            .await
            .expect(200);
        listed.extend(page["sites"].as_array().unwrap().iter().map(|site| site["site_id"].clone()));
        cursor = page["next_cursor"].clone();
    }
    assert_eq!(json!(listed), json!(made));
}

#[tokio::test]
async fn a_patch_keeps_what_it_leaves_out_and_null_clears() {
    let app = App::new().await;
    let line = format!("PATCH /v1/sites/{}", app.site("shop.example.com").await.id());
    app.own(&line, json!({"name": "Bücher", "description": "Books"})).await.expect(200);
    let site = app.own(&line, json!({"description": null})).await.expect(200);
    assert_eq!((&site["name"], &site["description"]), (&json!("Bücher"), &json!(null)));
}

#[tokio::test]
async fn a_suspended_site_cannot_be_checked_or_deleted() {
    let app = App::new().await;
    let site = format!("/v1/sites/{}", app.proven_site("shop.example.com").await.id());
    let operator = app.secret(CredentialKind::ApiKey, Actor::Operator).await;
    let held = app
        .by(&operator, &format!("POST {site}/suspend"), json!({"reason": "fraud"}))
        .await
        .expect(200);
    assert_eq!(
        (&held["status"], &held["suspension"]["reason"]),
        (&json!("suspended"), &json!("fraud"))
    );

    let check = app.own(&format!("POST {site}/proof-check"), json!({})).await.expect(403);
    assert_eq!((&check["ok"], &check["reason"]), (&json!(false), &json!("site_suspended")));
    app.own(&format!("DELETE {site}"), json!(null)).await.expect(403);

    let freed = app.by(&operator, &format!("POST {site}/unsuspend"), json!(null)).await.expect(200);
    assert_eq!(freed["status"], "discovery_active");
    app.own(&format!("DELETE {site}"), json!(null)).await.expect(204);
    app.own(&format!("GET {site}"), json!(null)).await.expect(404);
}

#[tokio::test]
async fn a_webhooks_secret_is_shown_only_to_whoever_sets_it() {
    let app = App::new().await;
    let path = format!("/v1/sites/{}/webhook", app.site("shop.example.com").await.id());
    let refused =
        app.own(&format!("PUT {path}"), json!({"url": "http://hooks.example.com/"})).await;
    assert_eq!(refused.expect(400)["field"], "url");
    let set = app
        .own(&format!("PUT {path}"), json!({"url": "https://hooks.example.com/"}))
        .await
        .expect(200);
    assert!(set["secret"].as_str().unwrap().starts_with("whsec_"));
    assert_eq!(
        app.own(&format!("GET {path}"), json!(null)).await.expect(200),
        json!({"url": set["url"]})
    );
    app.own(&format!("DELETE {path}"), json!(null)).await.expect(204);
    assert_eq!(
        app.own(&format!("GET {path}"), json!(null)).await.expect(200),
        json!({"url": null})
    );
}
