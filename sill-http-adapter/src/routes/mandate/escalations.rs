//! The queue of mandates that wait for a person.

use serde::Deserialize;
use sill_core::account::{Actor, Role};
use sill_core::mandate::{EscalationStatus, Resolution};

use super::shapes;
use crate::api::schema::{boolean, closed, id, names, nullable, object, page, text, time};
use crate::api::{Answer, Call, Route, reply};

pub(super) fn routes() -> Vec<Route> {
    let escalation = shapes::with_charge(object([
        ("escalation_id", id("esc_")),
        ("status", names(EscalationStatus::ALL)),
        ("key_id", text()),
        ("principal", object([("type", text()), ("verification", text())])),
        ("title", nullable(text())),
        ("held_by", shapes::trace()),
        ("expires_at", time()),
        ("resolved_at", nullable(time())),
        ("timed_out", boolean()),
    ]));
    vec![
        Route::member("GET /v1/escalations", Role::Viewer, list)
            .summary("List the escalations of all the account's sites, oldest first")
            .query("status?", names(EscalationStatus::ALL))
            .paged()
            .answers(200, page("escalations", escalation.clone())),
        Route::member("GET /v1/escalations/{escalation_id}", Role::Viewer, show)
            .summary("One escalation")
            .answers(200, escalation.clone()),
        Route::member("POST /v1/escalations/{escalation_id}/resolve", Role::Admin, resolve)
            .summary("Approve or reject an escalation, once")
            .takes(closed([("decision", names(Resolution::ALL))]))
            .answers(200, escalation)
            .fails(&[409]),
    ]
}

async fn list(call: Call, actor: Actor) -> Answer {
    #[derive(Deserialize)]
    struct Filter {
        status: Option<EscalationStatus>,
    }
    let (Filter { status }, page) = (call.query()?, call.page()?);
    let found = call.sill().mandates().escalations(&actor, status, &page).await?;
    Ok(reply::page("escalations", &found))
}

async fn show(call: Call, actor: Actor) -> Answer {
    Ok(reply::ok(&call.sill().mandates().escalation(&actor, call.param("escalation_id")?).await?))
}

async fn resolve(call: Call, actor: Actor) -> Answer {
    #[derive(Deserialize)]
    #[serde(deny_unknown_fields)]
    struct Resolve {
        decision: Resolution,
    }
    let (id, Resolve { decision }) = (call.param("escalation_id")?, call.json().await?);
    Ok(reply::ok(&call.sill().mandates().resolve(&actor, id, decision).await?))
}
