//! What holds on every route, checked on every route in the description.

use std::time::Duration;

use serde_json::json;
use sill_core::account::{Actor, CredentialKind};
use sill_http_adapter::{Api, ApiConfig, Surface};
use tower::ServiceExt;

use crate::app::{App, Operation, Reply, request};

#[tokio::test]
async fn any_other_method_is_405_and_allow_names_the_documented_ones() {
    let app = App::new().await;
    let operations = app.operations(&app.proven_site("shop.example.com").await).await;
    assert!(operations.len() > 40);
    for operation in &operations {
        let siblings = operations.iter().filter(|other| other.template == operation.template);
        let mut expected: Vec<_> = siblings.map(|other| other.method.as_str()).collect();
        expected.extend(expected.contains(&"GET").then_some("HEAD"));
        expected.push("OPTIONS");
        expected.sort_unstable();
        for (method, status) in [("TRACE", 405), ("OPTIONS", 204)] {
            let reply = app.send(&format!("{method} {}", operation.path), &[], "").await;
            let mut allowed: Vec<_> = reply.header("allow").unwrap().split(", ").collect();
            allowed.sort_unstable();
            assert_eq!((reply.status, &allowed), (status, &expected), "{}", operation.line);
        }
    }
}

#[tokio::test]
async fn every_answer_is_described_has_nosniff_and_echoes_the_request_id() {
    let app = App::new().await;
    let site = app.proven_site("shop.example.com").await;
    for operation in app.operations(&site).await.iter().filter(|it| it.method != "DELETE") {
        for key in [app.key.as_str(), "sill_key_unknown"] {
            let bearer = format!("Bearer {key}");
            let headers = [("authorization", &*bearer), ("x-sill-request-id", "req_example.1")];
            let reply =
                app.send(&operation.line, &headers, operation.sample_body().to_string()).await;
            let context = format!("{}: {reply:?}", operation.line);
            assert!(operation.spec["responses"][reply.status.to_string()].is_object(), "{context}");
            assert_eq!(reply.header("x-content-type-options"), Some("nosniff"), "{context}");
            assert_eq!(reply.header("x-sill-request-id"), Some("req_example.1"), "{context}");
            if reply.status >= 400 || operation.role().is_some() {
                assert_eq!(reply.header("cache-control"), Some("no-store"), "{context}");
            }
        }
        assert_ne!(operation.spec["summary"], "", "{}", operation.line);
    }
}

#[tokio::test]
async fn any_request_id_is_echoed_unless_it_is_empty_or_too_long() {
    let app = App::new().await;
    let long = "x".repeat(257);
    for (id, is_echoed) in
        [("two words", true), ("{\"a\";1}", true), (&long[1..], true), (&long, false), ("", false)]
    {
        let reply = app.send("GET /healthz", &[("x-sill-request-id", id)], "").await;
        assert_eq!(
            (reply.status, reply.header("x-sill-request-id")),
            (200, is_echoed.then_some(id))
        );
    }
}

#[tokio::test]
async fn head_is_get_without_the_body() {
    let app = App::new().await;
    let site = app.proven_site("shop.example.com").await;
    for operation in app.operations(&site).await.iter().filter(|it| it.method == "GET") {
        let get = app.own(&operation.line, json!(null)).await;
        let head = app.own(&format!("HEAD {}", operation.path), json!(null)).await;
        assert_eq!(
            (head.status, head.header("content-type")),
            (get.status, get.header("content-type"))
        );
        assert!(head.body.is_empty());
        if let Some(length) = head.header("content-length") {
            assert_eq!(length, get.body.len().to_string(), "{}", operation.line);
        }
    }
}

#[tokio::test]
async fn only_public_routes_allow_other_origins_and_none_allows_credentials() {
    let app = App::new().await;
    let headers = [
        ("origin", "https://agent.example.net"),
        ("access-control-request-headers", "content-type"),
    ];
    for operation in app.operations(&app.proven_site("shop.example.com").await).await {
        let preflight = app.send(&format!("OPTIONS {}", operation.path), &headers, "").await;
        let actual = app.send(&operation.line, &headers, "{}").await;
        let allowed = preflight.header("access-control-allow-origin");
        assert_eq!(actual.header("access-control-allow-origin"), allowed, "{}", operation.line);
        if operation.role().is_some() {
            assert_eq!(allowed, None, "{}", operation.line);
        } else if allowed.is_some() {
            assert!(
                preflight
                    .header("access-control-allow-methods")
                    .unwrap()
                    .contains(&operation.method)
            );
            assert_eq!(preflight.header("access-control-allow-headers"), Some("content-type"));
        }
        for reply in [preflight, actual] {
            assert_eq!(reply.header("access-control-allow-credentials"), None);
        }
    }
}

#[tokio::test]
async fn unknown_malformed_unproven_and_suspended_sites_get_one_404() {
    let app = App::new().await;
    let (unproven, suspended) =
        (app.site("new.example.com").await, app.proven_site("bad.example.com").await);
    app.sill.sites().suspend(&Actor::Operator, suspended.id(), None).await.unwrap();
    let key = unproven.key().to_string();
    let others = [
        suspended.key().to_string(),
        format!("sk_{}", "A".repeat(43)),
        "nope".into(),
        "%ff".into(),
    ];
    for operation in
        app.operations(&unproven).await.iter().filter(|it| it.template.contains("{site_key}"))
    {
        let first = app.send(&operation.line, &[], "{}").await;
        assert_eq!(
            (first.status, first.text()),
            (404, r#"{"error":"not_found"}"#),
            "{}",
            operation.line
        );
        for other in &others {
            assert_eq!(app.send(&operation.line.replace(&key, other), &[], "{}").await, first);
        }
    }
    let card = app.send(&format!("GET /v1/agent-card/{key}.json"), &[], "").await;
    assert_eq!(app.send(&format!("GET /v1/agent-card/{key}"), &[], "").await, card);
}

#[tokio::test]
async fn storage_that_is_down_is_503_and_its_cause_stays_in_the_log() {
    let app = App::new().await;
    let operations = app.operations(&app.proven_site("shop.example.com").await).await;
    app.clock.advance(Duration::from_secs(2));
    app.store.set_down(true);
    let cause = app.sill.ready().await.unwrap_err().cause().to_string();
    let reads_storage = |it: &&Operation| {
        it.role().is_some()
            || it.template.contains("{site_key}")
            || it.path == "/readyz"
            || it.path.ends_with("jwks.json")
    };
    for operation in operations.iter().filter(reads_storage) {
        let reply = app.own(&operation.line, json!({})).await;
        assert_eq!(
            (reply.status, reply.header("cache-control")),
            (503, Some("no-store")),
            "{}",
            operation.line
        );
        assert!(!reply.text().contains(&cause), "{}", reply.text());
        assert!(reply.header("x-sill-request-id").unwrap().starts_with("req_"));
    }
    app.send("GET /healthz", &[], "").await.expect(200);
    app.store.set_down(false);
    app.send("GET /readyz", &[], "").await.expect(200);
}

#[tokio::test]
async fn edge_and_origin_split_the_routes_between_them() {
    let mut app = App::new().await;
    let site = app.proven_site("shop.example.com").await;
    let all = app.operations(&site).await;
    let mut served = Vec::new();
    for (surface, card, sites) in [(Surface::Edge, 200, 404), (Surface::Origin, 404, 200)] {
        let mut config = ApiConfig::default();
        config.surface = surface;
        app.api = Api::new(app.sill.clone(), config);
        app.own(&format!("GET /v1/agent-card/{}.json", site.key()), json!(null)).await.expect(card);
        app.own("GET /v1/sites", json!(null)).await.expect(sites);
        app.send("GET /readyz", &[], "").await.expect(200);
        let operations = app.operations(&site).await;
        assert!(surface == Surface::Origin || operations.iter().all(|it| it.role().is_none()));
        served.extend(operations.into_iter().map(|operation| operation.line));
    }
    assert!(all.iter().all(|operation| served.contains(&operation.line)));
}

#[tokio::test]
async fn the_key_set_has_its_own_type_and_cache_time() {
    let reply = App::new().await.send("GET /.well-known/jwks.json", &[], "").await;
    assert_eq!(reply.expect(200)["keys"][0]["kid"], "foyer/edge/card-signing-v1");
    assert_eq!(reply.header("content-type"), Some("application/jwk-set+json; charset=utf-8"));
    assert_eq!(reply.header("cache-control"), Some("public, max-age=300, s-maxage=300"));
    assert_eq!(reply.header("access-control-allow-origin"), Some("*"));
}

#[tokio::test]
async fn the_routes_mount_under_a_prefix_in_an_axum_app() {
    let app = App::new().await;
    let site = app.proven_site("shop.example.com").await;
    let key = format!("Bearer {}", app.secret(CredentialKind::ApiKey, app.owner).await);
    let router = axum::Router::new()
        .route("/", axum::routing::get(async || "theirs"))
        .nest_service("/sill", app.api.clone());
    let send = async |line: &str, body: &'static str| {
        let request = request(line, &[("authorization", &key)], axum::body::Body::from(body));
        Reply::of(router.clone().oneshot(request).await.unwrap()).await
    };
    assert_eq!(send("GET /", "").await.text(), "theirs");
    send(&format!("GET /sill/v1/agent-card/{}.json", site.key()), "").await.expect(200);
    let made = send("POST /sill/v1/sites", r#"{"domain": "two.example.com"}"#).await.expect(201);
    assert_eq!(made["domain"], "two.example.com");
}

#[tokio::test]
async fn metrics_count_by_route_template_and_never_by_path() {
    let app = App::new().await;
    for path in ["/v1/agent-card/one.json", "/v1/agent-card/two.json", "/made-up"] {
        app.send(&format!("GET {path}"), &[], "").await;
    }
    let page = app.api.metrics().await;
    let count = r#"_count{route="GET /v1/agent-card/{site_key}.json",status="404"} 2"#;
    assert!(page.contains(count) && page.contains("sill_storage_up 1"), "{page}");
    assert!(!page.contains("made-up"));
}
