//! The token routes and the challenge-and-check routes.

use std::time::Duration;

use serde_json::json;
use sill_core::account::{Actor, CredentialKind};

use crate::app::App;

#[tokio::test]
async fn the_snippet_proves_a_site_and_a_rotation_asks_for_it_again() {
    let app = App::new().await;
    let site = format!("/v1/sites/{}", app.site("shop.example.com").await.id());
    let token = async || app.own(&format!("GET {site}/proof-token"), json!(null)).await.expect(200);
    let check =
        async || app.own(&format!("POST {site}/proof-check"), json!(null)).await.expect(200);
    let issued = token().await;
    assert_eq!(
        (&issued["proof_status"], &issued["recorded_at"]),
        (&json!("pending"), &json!(null))
    );
    assert_eq!(issued["fallback"]["well_known_body"], issued["proof_token"]);

    app.web.serve("https://shop.example.com/", "<p>Hello");
    let missed = check().await;
    assert_eq!(missed["reason"], "homepage_miss_and_well_known_unreachable");
    assert!(missed["ok"] == false && missed["diagnoses"][0]["fix"].is_string());

    app.web.serve("https://shop.example.com/", issued["install_snippet"].as_str().unwrap());
    let expected = json!({
        "ok": true, "proof_method": "http_challenge", "proof_path": "snippet_in_homepage",
        "recorded_at": "2026-06-22T14:03:20.000Z",
    });
    assert_eq!(check().await, expected);

    let rotation = json!({"mode": "graceful", "reason": "routine"});
    let rotated = app.own(&format!("POST {site}/proof-token/rotate"), rotation).await.expect(200);
    assert_eq!(rotated["proof_status"], "rotated_pending");
    assert_eq!(rotated, token().await);
    app.web.serve("https://shop.example.com/", rotated["install_snippet"].as_str().unwrap());
    check().await;
    assert_eq!(token().await["proof_status"], "recorded");
}

#[tokio::test]
async fn each_limit_answers_429_with_the_time_to_wait() {
    let app = App::new().await;
    let id = app.site("shop.example.com").await.id();
    for (line, body, allowed, seconds) in [
        (format!("GET /v1/sites/{id}/proof-token"), json!(null), 30, 60),
        (
            format!("POST /v1/sites/{id}/proof-token/rotate"),
            json!({"mode": "graceful", "reason": "routine"}),
            5,
            3600,
        ),
        (format!("POST /v1/sites/{id}/proof-check"), json!({}), 10, 60),
    ] {
        for _ in 0..allowed {
            app.own(&line, body.clone()).await.expect(200);
        }
        let refused = app.own(&line, body).await;
        assert_eq!(refused.expect(429)["retry_after_seconds"], seconds);
        assert_eq!(refused.header("retry-after"), Some(&*seconds.to_string()));
    }
    let check = app.own(&format!("POST /v1/sites/{id}/proof-check"), json!({})).await.expect(429);
    assert_eq!((&check["ok"], &check["reason"]), (&json!(false), &json!("rate_limited")));
    let other_route = format!("POST /v1/websites/{id}/verification/check");
    assert_eq!(
        app.own(&other_route, json!({})).await.expect(429)["error"]["code"],
        "request.rate_limited"
    );
    app.clock.advance(Duration::from_secs(60));
    app.own(&other_route, json!({})).await.expect(200);
}

#[tokio::test]
async fn the_retired_route_points_to_its_successor() {
    let app = App::new().await;
    let site = format!("/v1/sites/{}", app.site("shop.example.com").await.id());
    let gone = app.own(&format!("POST {site}/verify-dns"), json!({})).await.expect(410);
    assert_eq!(gone["use"], format!("{site}/proof-check"));
}

#[tokio::test]
async fn a_challenge_is_checked_revoked_and_approved_in_the_envelope() {
    let app = App::new().await;
    let id = app.site("shop.example.com").await.id();
    let post = async |action: &str, body| {
        app.own(&format!("POST /v1/websites/{id}/verification/{action}"), body).await
    };
    for (body, code) in [
        (json!({"method": "carrier_pigeon"}), "verification.method_unsupported"),
        (json!({"method": "plugin", "public_key": "short"}), "validation.failed"),
        (json!({}), "validation.failed"),
    ] {
        assert_eq!(post("challenge", body).await.expect(400)["error"]["code"], code);
    }
    let issued = post("challenge", json!({"method": "dns_txt"})).await.expect(201);
    assert_eq!((&issued["ok"], &issued["meta"]), (&json!(true), &json!({})));
    assert_eq!(post("check", json!({})).await.expect(200)["data"]["state"], "failed");

    let (name, token) = (
        issued["data"]["record_name"].as_str().unwrap(),
        issued["data"]["token"].as_str().unwrap(),
    );
    app.web.serve(name, token);
    let data = post("check", json!({})).await.expect(200)["data"].take();
    assert_eq!((&data["state"], &data["trust_tier"]), (&json!("verified"), &json!("highest")));

    app.clock.advance(Duration::from_hours(49));
    let overdue =
        app.own(&format!("GET /v1/websites/{id}/verification"), json!(null)).await.expect(200);
    assert_eq!(overdue["meta"]["warning"], "verification_grace");
    assert_eq!(post("revoke", json!(null)).await.expect(200)["data"]["state"], "revoked");

    let operator = app.secret(CredentialKind::ApiKey, Actor::Operator).await;
    let approve = format!("POST /v1/websites/{id}/verification/approve");
    let approved =
        app.by(&operator, &approve, json!({"note": "saw the invoice"})).await.expect(200);
    assert_eq!(approved["data"]["method"], "manual");

    let events = app.own(&format!("GET /v1/sites/{id}/events"), json!(null)).await.expect(200);
    let kinds: Vec<_> = events["events"]
        .as_array()
        .unwrap()
        .iter()
        .map(|it| it["type"].as_str().unwrap())
        .collect();
    assert_eq!(
        kinds,
        ["verified", "grace", "revoked", "verified"].map(|kind| format!("verification.{kind}"))
    );
    let missing = app.own("GET /v1/websites/nope/verification", json!(null)).await.expect(404);
    assert_eq!(missing["error"]["code"], "website.not_found");
}
