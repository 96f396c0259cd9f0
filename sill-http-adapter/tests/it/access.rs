//! Keys, sessions, roles and tenancy.

use serde_json::json;
use sill_core::account::{Accounts, Actor, CredentialKind, Role};

use crate::app::{App, ORIGIN};

#[tokio::test]
async fn every_owner_route_refuses_a_missing_or_wrong_credential_in_its_own_shape() {
    let app = App::new().await;
    let session = app.secret(CredentialKind::Session, app.owner).await;
    let link = app.secret(CredentialKind::Link, app.owner).await;
    let operations = app.operations(&app.site("shop.example.com").await).await;
    for operation in operations.iter().filter(|operation| operation.role().is_some()) {
        let reply = app.send(&operation.line, &[], "{}").await;
        let body = reply.expect(401);
        assert_eq!(reply.header("www-authenticate"), Some("Bearer"));
        if operation.path.starts_with("/v1/websites/") {
            assert_eq!(
                (&body["ok"], &body["error"]["code"]),
                (&json!(false), &json!("auth.unauthenticated"))
            );
        } else {
            assert_eq!(
                (&body["error"], body["message"].is_string()),
                (&json!("unauthenticated"), true)
            );
        }
        for other_kind in [&session, &link] {
            app.by(other_kind, &operation.line, json!({})).await.expect(401);
        }
    }
}

#[tokio::test]
async fn each_route_takes_exactly_the_role_that_it_documents() {
    let app = App::new().await;
    let site = app.proven_site("shop.example.com").await;
    let mut operations = app.operations(&site).await;
    operations.sort_by_key(|it| (it.method == "DELETE", it.role() == Some("operator")));
    let members = Role::ALL.iter().map(|role| app.member(*role));
    for operation in &operations {
        let Some(needed) = operation.role() else { continue };
        for actor in members.clone().chain([Actor::Operator]) {
            let allowed =
                needed.parse().map_or(actor == Actor::Operator, |role| actor.require(role).is_ok());
            let key = app.secret(CredentialKind::ApiKey, actor).await;
            let reply = app.by(&key, &operation.line, operation.sample_body()).await;
            assert_eq!(
                reply.text().contains("forbidden"),
                !allowed,
                "{} as {actor:?}",
                operation.line
            );
            assert!(allowed || reply.status == 403);
        }
    }
}

#[tokio::test]
async fn another_accounts_site_is_the_same_as_none() {
    let app = App::new().await;
    let site = app.proven_site("shop.example.com").await;
    app.sill.run_due().await.unwrap();
    let stranger = app.sill.accounts().create("Other").await.unwrap().1;
    let (id, key) = (site.id().to_string(), stranger.secret.expose());
    let mut not_found = 0;
    for operation in app.operations(&site).await {
        if operation.template.contains("{site_id}")
            && operation.role().is_some_and(|it| it != "operator")
        {
            let nowhere = operation.line.replace(&id, "01J9XYZ0000000000000000001");
            let theirs = app.by(key, &operation.line, operation.sample_body()).await;
            assert_eq!(theirs, app.by(key, &nowhere, operation.sample_body()).await);
            assert!(theirs.status >= 400, "{}", operation.line);
            not_found += usize::from(theirs.status == 404);
        }
    }
    assert!(not_found > 20);
    assert_eq!(app.by(key, "GET /v1/sites", json!(null)).await.expect(200)["sites"], json!([]));
    assert_eq!(app.sill.sites().get(&app.owner, site.id()).await.unwrap(), site);
}

#[tokio::test]
async fn a_cookie_reads_anywhere_but_writes_only_from_our_own_pages() {
    let app = App::new().await;
    let cookie = format!(
        "theme=dark; __Host-sill_session={}",
        app.secret(CredentialKind::Session, app.owner).await
    );
    let write = async |headers: &[(&str, &str)]| {
        let headers = [headers, &[("cookie", &cookie)]].concat();
        app.send("POST /v1/sites", &headers, r#"{"domain": "shop.example.com"}"#).await
    };
    for forged in [
        &[][..],
        &[("origin", "https://evil.example.net")],
        &[("origin", "null")],
        &[("sec-fetch-site", "same-site"), ("origin", "https://tenant.example.org")],
        &[("sec-fetch-site", "cross-site"), ("origin", ORIGIN)],
    ] {
        assert_eq!(write(forged).await.expect(403)["error"], "cross_site_request");
    }
    write(&[("origin", ORIGIN), ("authorization", "Bearer wrong")]).await.expect(401);
    write(&[("origin", ORIGIN)]).await.expect(201);
    write(&[("sec-fetch-site", "same-origin")]).await.expect(200);

    app.send("GET /v1/sites", &[("cookie", &cookie)], "").await.expect(200);
    app.send("GET /v1/sites", &[("cookie", &cookie.replace("__Host-", ""))], "").await.expect(401);
    app.clock.advance(Accounts::SESSION_LIFETIME);
    app.send("GET /v1/sites", &[("cookie", &cookie)], "").await.expect(401);
}

#[tokio::test]
async fn a_key_is_shown_once_and_stops_at_its_revocation() {
    let app = App::new().await;
    let made =
        app.own("POST /v1/keys", json!({"role": "viewer", "label": "charts"})).await.expect(201);
    let (key, id) = (made["api_key"].as_str().unwrap(), made["key_id"].as_str().unwrap());
    assert_eq!(app.by(key, "GET /v1/account", json!(null)).await.expect(200)["role"], "viewer");
    let list = app.own("GET /v1/keys", json!(null)).await;
    assert!(list.text().contains("charts") && !list.text().contains(key));

    let stranger = app.sill.accounts().create("Other").await.unwrap().1;
    app.by(stranger.secret.expose(), &format!("DELETE /v1/keys/{id}"), json!(null))
        .await
        .expect(404);
    app.own(&format!("DELETE /v1/keys/{id}"), json!(null)).await.expect(204);
    app.by(key, "GET /v1/account", json!(null)).await.expect(401);
}

#[tokio::test]
async fn no_route_grants_the_operator_role() {
    let app = App::new().await;
    for body in [json!({"role": "operator"}), json!({"role": "owner", "operator": true})] {
        app.own("POST /v1/keys", body).await.expect(400);
    }
    let operator = app.secret(CredentialKind::ApiKey, Actor::Operator).await;
    app.by(&operator, "POST /v1/keys", json!({"role": "owner"})).await.expect(403);
}
