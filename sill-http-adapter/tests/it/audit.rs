//! The audit routes.

use http_body_util::{BodyExt, Empty};
use serde_json::{Value, json};
use sill_core::audit::{
    BundleVerifier, Checkpoint, leaf_hash, verify_consistency, verify_inclusion,
};
use sill_core::crypto::Hash;
use sill_core::site::Site;
use tower::ServiceExt;

use crate::app::{App, request};

#[tokio::test]
async fn proofs_hold_against_the_public_checkpoint() {
    let (app, site) = site_with_records(3).await;
    let keys = app.sill.signer().jwks().await.unwrap();
    let public = format!("GET /v1/node/{}/checkpoint?chain=discovery", site.key());
    let old = Checkpoint::verify(app.send(&public, &[], "").await.text(), &keys).unwrap();
    observe(&app, &site, 4).await;
    let get = async |rest: &str| {
        app.own(&format!("GET /v1/sites/{}/audit/{rest}chain=discovery", site.id()), json!(null))
            .await
    };
    let note = get("checkpoint?").await.expect(200);
    let new = Checkpoint::verify(note["checkpoint"].as_str().unwrap(), &keys).unwrap();
    assert_eq!((old.size, new.size), (3, 7));

    let path = |proof: Value| serde_json::from_value::<Vec<Hash>>(proof["path"].clone()).unwrap();
    let leaf = leaf_hash(&get("records/2?").await.body);
    assert!(verify_inclusion(
        &leaf,
        2,
        7,
        &path(get("inclusion?index=2&").await.expect(200)),
        &new.root
    ));
    let consistency = path(get("consistency?from=3&").await.expect(200));
    assert!(verify_consistency((3, &old.root), (7, &new.root), &consistency));
    get("records/7?").await.expect(404);
    assert_eq!(get("inclusion?index=7&").await.expect(400)["field"], "index");

    let page = get("records?limit=2&").await.expect(200);
    assert_eq!((&page["records"][0]["index"], &page["next_cursor"]), (&json!(6), &json!("5")));
    assert_eq!(get("records?decision=approved&").await.expect(200)["records"], json!([]));
}

#[tokio::test]
async fn an_export_verifies_even_after_its_site_is_deleted() {
    let (app, site) = site_with_records(3).await;
    app.own(&format!("DELETE /v1/sites/{}", site.id()), json!(null)).await.expect(204);
    app.sill.run_due().await.unwrap();
    let export = app
        .own(&format!("GET /v1/sites/{}/audit/export?chain=discovery", site.id()), json!(null))
        .await;
    assert_eq!(export.header("content-type"), Some("application/x-ndjson"));
    let mut verifier = BundleVerifier::new(app.sill.signer().jwks().await.unwrap());
    export.text().lines().for_each(|line| verifier.line(line.as_bytes()).unwrap());
    assert!(verifier.finish().unwrap().size > 3);
}

#[tokio::test]
async fn an_export_that_loses_storage_fails_instead_of_ending() {
    let (app, site) = site_with_records(3).await;
    let line = format!("GET /v1/sites/{}/audit/export?chain=discovery", site.id());
    let export = request(&line, &[("authorization", &format!("Bearer {}", app.key))], Empty::new());
    let response = app.api.clone().oneshot(export).await.unwrap();
    app.store.set_down(true);
    assert!(response.into_body().collect().await.is_err());
}

#[tokio::test]
async fn activity_is_counted_by_the_hour() {
    let (app, site) = site_with_records(0).await;
    (0..2).for_each(|_| app.sill.activity().count(site.id(), "visit.matched_agent"));
    let get = async |query: &str| {
        app.own(&format!("GET /v1/sites/{}/activity{query}", site.id()), json!(null)).await
    };
    let tally =
        json!({"hour": "2026-06-22T14:00:00.000Z", "name": "visit.matched_agent", "count": 2});
    assert_eq!(
        get("").await.expect(200),
        json!({"from": "2026-06-21T15:00:00.000Z", "tallies": [tally]})
    );
    assert_eq!(get("?hours=0").await.expect(400)["field"], "hours");
}

async fn site_with_records(count: usize) -> (App, Site) {
    let app = App::new().await;
    let site = app.proven_site("shop.example.com").await;
    observe(&app, &site, count).await;
    (app, site)
}

async fn observe(app: &App, site: &Site, count: usize) {
    for number in 0..count {
        app.sill
            .audit()
            .observe(site.account_id(), site.id(), json!({"number": number}))
            .await
            .unwrap();
    }
}
