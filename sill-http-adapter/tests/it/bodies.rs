//! Reading requests: limits, errors that name the field, and clients that leave.

use std::convert::Infallible;
use std::net::SocketAddr;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use bytes::Bytes;
use futures_util::{FutureExt, stream};
use http_body::Frame;
use http_body_util::{Full, StreamBody};
use serde_json::json;
use sill_core::limit::Rate;
use tower::ServiceExt;

use crate::app::{App, Reply, request};

#[tokio::test]
async fn a_bad_body_or_query_names_the_field_and_the_cause() {
    let app = App::new().await;
    let site = format!("/v1/sites/{}", app.site("shop.example.com").await.id());
    let bearer = format!("Bearer {}", app.key);
    for (line, body, field, cause) in [
        ("POST /v1/sites", "", "domain", "is required"),
        ("POST /v1/sites", r#"{"domain": 7}"#, "domain", "expected a string"),
        ("POST /v1/sites", r#"{"domian": "a.example.com"}"#, "domian", "unknown field"),
        ("POST /v1/sites", r#"{"domain": "github.io"}"#, "domain", "public suffix"),
        ("POST /v1/sites", r#"{"domain": "a.example.com""#, "body", "line 1"),
        ("POST /v1/sites", r#"{"domain": "a.example.com"} x"#, "body", "trailing"),
        ("POST /v1/sites", r#"["a.example.com"]"#, "body", "JSON object"),
        ("POST /v1/sites", "{\0}\0", "body", "UTF-8"),
        (
            &format!("POST {site}/proof-token/rotate"),
            r#"{"mode": "graceful"}"#,
            "reason",
            "required",
        ),
        (
            &format!("POST {site}/proof-token/rotate"),
            r#"{"mode": "now"}"#,
            "mode",
            "immediate_revoke",
        ),
        (
            &format!("POST {site}/proof-check"),
            r#"{"install_page_path": "//x"}"#,
            "install_page_path",
            "//",
        ),
        ("GET /v1/sites?limit=many", "", "limit", "digit"),
        ("GET /v1/sites?limit=201", "", "limit", "200"),
        ("GET /v1/sites?cursor=x", "", "cursor", "not from this list"),
        (&format!("GET {site}/audit/export?chain=x"), "", "chain", "discovery"),
        (&format!("GET {site}/audit/inclusion"), "", "index", "required"),
    ] {
        let error = app.send(line, &[("authorization", &bearer)], body).await.expect(400);
        assert_eq!(
            (&error["error"], &error["field"]),
            (&json!("invalid_request"), &json!(field)),
            "{error}"
        );
        assert!(error["message"].as_str().unwrap().contains(cause), "{error}");
    }
}

#[tokio::test]
async fn a_byte_order_mark_and_a_form_content_type_are_tolerated() {
    let app = App::new().await;
    let bearer = format!("bearer {}", app.key);
    let headers =
        [("authorization", &*bearer), ("content-type", "application/x-www-form-urlencoded")];
    let made = app
        .send("POST /v1/sites", &headers, "\u{feff}\r\n{\"domain\": \"a.example.com\"}\r\n")
        .await;
    assert_eq!(made.expect(201)["domain"], "a.example.com");
}

#[tokio::test]
async fn an_oversize_body_is_refused_without_reading_the_rest() {
    let app = App::new().await;
    let bearer = format!("Bearer {}", app.key);
    for (length, chunks_read) in [(None, 65), (Some(("content-length", "65537")), 0)] {
        let count = Arc::new(AtomicUsize::new(0));
        let counter = count.clone();
        let endless = stream::repeat_with(move || {
            counter.fetch_add(1, Ordering::Relaxed);
            Ok::<_, Infallible>(Frame::data(Bytes::from_static(&[b' '; 1024])))
        });
        let headers = Vec::from_iter([("authorization", &*bearer)].into_iter().chain(length));
        let response =
            app.api.clone().oneshot(request("POST /v1/sites", &headers, StreamBody::new(endless)));
        assert_eq!(Reply::of(response.await.unwrap()).await.expect(413)["error"], "body_too_large");
        assert_eq!(count.load(Ordering::Relaxed), chunks_read);
    }
    let claim = r#"{"domain": "a.example.com"}"#;
    let largest = claim.to_owned() + &" ".repeat(65_536 - claim.len());
    app.send("POST /v1/sites", &[("authorization", &bearer)], largest).await.expect(201);
}

#[tokio::test]
async fn a_write_runs_to_its_end_when_its_client_leaves() {
    let app = App::new().await;
    let site = app.site("shop.example.com").await;
    app.web.serve("https://shop.example.com/.well-known/sill-proof.txt", site.token().as_str());
    let gate = app.web.gate.write().await;
    let line = format!("POST /v1/sites/{}/proof-check", site.id());
    assert!(app.own(&line, json!({})).now_or_never().is_none());
    drop(gate);
    app.api.drain().await;
    assert!(app.sill.sites().verified(&site.key()).await.unwrap().is_some());
}

#[tokio::test]
async fn only_a_trusted_proxy_can_name_the_client_that_limits_count() {
    let app = App::with(|core, api| {
        core.public_posts = Rate::per_minute(1);
        api.trusted_proxies = vec!["10.0.0.0/8".parse().unwrap()];
    })
    .await;
    let line = format!("POST /v1/m/{}/mandate", app.proven_site("shop.example.com").await.key());
    for (peer, forwarded, status) in [
        ("192.0.2.1:1", "198.51.100.1", 400),
        ("192.0.2.1:2", "198.51.100.2", 429),
        ("10.0.0.1:1", "198.51.100.1", 400),
        ("10.0.0.1:1", "198.51.100.2", 400),
        ("10.0.0.2:1", "203.0.113.7, 198.51.100.2", 429),
    ] {
        let mut junk =
            request(&line, &[("x-forwarded-for", forwarded)], Full::new(Bytes::from("{}")));
        junk.extensions_mut().insert(peer.parse::<SocketAddr>().unwrap());
        assert_eq!(
            app.api.clone().oneshot(junk).await.unwrap().status(),
            status,
            "{peer} for {forwarded}"
        );
    }
}
