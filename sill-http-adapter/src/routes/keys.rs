//! The caller's account and its API keys.

use http::StatusCode;
use serde::Deserialize;
use serde_json::{Value, json};
use sill_core::account::{Actor, Credential, CredentialKind, Role};

use crate::api::schema::{closed, id, names, nullable, object, page, text, time};
use crate::api::{Answer, Call, Route, reply};

pub(super) fn routes() -> Vec<Route> {
    let key = object([
        ("key_id", id("key_")),
        ("role", names(Role::ALL)),
        ("label", nullable(text())),
        ("created_at", time()),
    ]);
    vec![
        Route::member("GET /v1/account", Role::Viewer, account)
            .summary("The caller's account and role")
            .answers(
                200,
                object([("account_id", id("acc_")), ("name", text()), ("role", names(Role::ALL))]),
            ),
        Route::member("GET /v1/keys", Role::Owner, list)
            .summary("List the account's API keys")
            .paged()
            .answers(200, page("keys", key.clone())),
        Route::member("POST /v1/keys", Role::Owner, create)
            .summary("Make an API key, which is shown this once")
            .takes(closed([("role", names(Role::ALL)), ("label?", nullable(text()))]))
            .answers(201, json!({"allOf": [key, object([("api_key", text())])]})),
        Route::member("DELETE /v1/keys/{key_id}", Role::Owner, revoke)
            .summary("Revoke an API key at once")
            .answers_nothing(204),
    ]
}

async fn account(call: Call, actor: Actor) -> Answer {
    let account = call.sill().accounts().get(&actor).await?;
    Ok(reply::ok(&json!({"account_id": account.id, "name": account.name, "role": role(actor)})))
}

async fn list(call: Call, actor: Actor) -> Answer {
    let accounts = call.sill().accounts();
    let keys = accounts.credentials(&actor, CredentialKind::ApiKey, &call.page()?).await?;
    Ok(reply::page("keys", &keys.map(|key| describe(&key))))
}

async fn create(call: Call, actor: Actor) -> Answer {
    /// [`Role`] has no operator, so no request can ask for one.
    #[derive(Deserialize)]
    #[serde(deny_unknown_fields)]
    struct NewKey {
        role: Role,
        label: Option<String>,
    }
    let NewKey { role, label } = call.json().await?;
    let accounts = call.sill().accounts();
    let issued = accounts.grant(&actor, CredentialKind::ApiKey, role, label.as_deref()).await?;
    let mut key = describe(&issued.credential);
    key["api_key"] = issued.secret.expose().into();
    Ok(reply::json(StatusCode::CREATED, &key))
}

async fn revoke(call: Call, actor: Actor) -> Answer {
    call.sill().accounts().revoke(&actor, call.param("key_id")?).await?;
    Ok(reply::empty(StatusCode::NO_CONTENT))
}

fn describe(key: &Credential) -> Value {
    json!({"key_id": key.id, "role": role(key.actor), "label": key.label, "created_at": key.created_at})
}

fn role(actor: Actor) -> Option<Role> {
    match actor {
        Actor::Member { role, .. } => Some(role),
        _ => None,
    }
}
