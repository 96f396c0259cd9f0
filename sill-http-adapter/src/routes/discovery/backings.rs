//! What answers each of a site's skills.

use serde_json::Value;
use sill_core::account::{Actor, Role};
use sill_core::discovery::{Backing, Skill};

use crate::api::schema::{boolean, closed, list, names, nullable, object, text};
use crate::api::{Answer, Call, Route, reply};

pub(super) fn routes() -> Vec<Route> {
    let webhook = closed([("url", text()), ("skills", skills()), ("secret?", nullable(text()))]);
    vec![
        Route::member("GET /v1/sites/{site_id}/backings", Role::Viewer, show)
            .summary("A site's backings, and where each skill stands")
            .answers(200, backings_schema()),
        Route::member("PUT /v1/sites/{site_id}/backings", Role::Admin, replace)
            .summary("Replace a site's processor, skill webhook and switched-off skills")
            .takes(closed([
                ("processor?", nullable(object([("kind", text())]))),
                ("webhook?", nullable(webhook)),
                ("disabled_skills?", skills()),
            ]))
            .answers(200, backings_schema())
            .fails(&[409]),
    ]
}

async fn show(call: Call, actor: Actor) -> Answer {
    Ok(reply::ok(&call.sill().skills().backings(&actor, call.param("site_id")?).await?))
}

async fn replace(call: Call, actor: Actor) -> Answer {
    let (site, request) = (call.param("site_id")?, call.json().await?);
    let backings = call.sill().skills().set_backings(&actor, site, request).await?;
    Ok(reply::ok(&backings.expose()))
}

fn skills() -> Value {
    list(names(Skill::ALL))
}

fn backings_schema() -> Value {
    let status = object([
        ("skill", names(Skill::ALL)),
        ("backing", nullable(names(Backing::ALL))),
        ("disabled", boolean()),
        ("offered", boolean()),
    ]);
    object([
        ("processor", nullable(object([("kind", text()), ("secret?", text())]))),
        ("webhook", nullable(object([("url", text()), ("skills", skills()), ("secret?", text())]))),
        ("disabled_skills", skills()),
        ("skills", list(status)),
    ])
}
