//! Agents' keys.

use http::StatusCode;
use serde::Deserialize;
use sill_core::account::{Actor, Role};
use sill_core::crypto::PublicKey;
use sill_core::mandate::{AgentId, KeyId};

use super::shapes::name;
use crate::api::schema::{closed, id, nullable, object, page, pattern, time};
use crate::api::{Answer, Call, Route, reply};

pub(super) fn routes() -> Vec<Route> {
    let public_key = pattern("[A-Za-z0-9_-]{43}");
    let key = object([
        ("account_id", id("acc_")),
        ("agent_id", name()),
        ("key_id", name()),
        ("public_key", public_key.clone()),
        ("created_at", time()),
        ("revoked_at", nullable(time())),
    ]);
    vec![
        Route::member("GET /v1/agents", Role::Viewer, list)
            .summary("List the account's agent keys, revoked ones too")
            .paged()
            .answers(200, page("agents", key.clone())),
        Route::member("POST /v1/agents", Role::Admin, register)
            .summary("Trust a key for an agent on all the account's sites")
            .takes(closed([("agent_id", name()), ("key_id", name()), ("public_key", public_key)]))
            .answers(201, key.clone())
            .answers(200, key.clone())
            .fails(&[409]),
        Route::member("DELETE /v1/agents/keys/{key_id}", Role::Admin, revoke)
            .summary("Revoke an agent's key at once; write # in its id as %23")
            .answers(200, key),
    ]
}

async fn list(call: Call, actor: Actor) -> Answer {
    Ok(reply::page("agents", &call.sill().mandates().keys(&actor, &call.page()?).await?))
}

async fn register(call: Call, actor: Actor) -> Answer {
    #[derive(Deserialize)]
    #[serde(deny_unknown_fields)]
    struct NewKey {
        agent_id: AgentId,
        key_id: KeyId,
        public_key: PublicKey,
    }
    let NewKey { agent_id, key_id, public_key } = call.json().await?;
    let (key, is_new) =
        call.sill().mandates().register_key(&actor, agent_id, key_id, public_key).await?;
    Ok(reply::json(if is_new { StatusCode::CREATED } else { StatusCode::OK }, &key))
}

async fn revoke(call: Call, actor: Actor) -> Answer {
    Ok(reply::ok(&call.sill().mandates().revoke_key(&actor, &call.param("key_id")?).await?))
}
