//! Sites, their suspension, and their events.

use http::StatusCode;
use serde::Deserialize;
use serde_json::{Value, json};
use sill_core::account::{Actor, Role};
use sill_core::crypto::Secret;
use sill_core::site::{EventKind, Site, SiteDetails, SiteStatus, State, Tier};

use crate::api::schema::{closed, count, id, names, nullable, object, page, text, time};
use crate::api::{Answer, Call, Route, reply};

pub(super) fn routes() -> Vec<Route> {
    let optional = || nullable(text());
    vec![
        Route::member("POST /v1/sites", Role::Admin, create)
            .summary("Claim a domain; claiming it again gives the same site")
            .takes(closed([(
                "domain",
                json!({"type": "string", "examples": ["shop.example.com"]}),
            )]))
            .answers(201, site_schema())
            .answers(200, site_schema()),
        Route::member("GET /v1/sites", Role::Viewer, list)
            .summary("List the account's sites")
            .paged()
            .answers(200, page("sites", site_schema())),
        Route::member("GET /v1/sites/{site_id}", Role::Viewer, show)
            .summary("One site")
            .answers(200, site_schema()),
        Route::member("PATCH /v1/sites/{site_id}", Role::Admin, update)
            .summary("Change the name or description that agents see; empty text clears one")
            .takes(closed([("name?", optional()), ("description?", optional())]))
            .answers(200, site_schema()),
        Route::member("DELETE /v1/sites/{site_id}", Role::Admin, delete)
            .summary("Delete a site, keeping its audit chains and pending settlements")
            .answers_nothing(204),
        Route::operator("POST /v1/sites/{site_id}/suspend", suspend)
            .summary("Take any account's site off the air")
            .takes(closed([("reason?", optional())]))
            .answers(200, site_schema()),
        Route::operator("POST /v1/sites/{site_id}/unsuspend", unsuspend)
            .summary("End a suspension")
            .answers(200, site_schema()),
        Route::member("GET /v1/sites/{site_id}/events", Role::Viewer, events)
            .summary("List a site's ownership events, oldest first")
            .paged()
            .answers(200, page("events", event_schema())),
        Route::member("PUT /v1/sites/{site_id}/webhook", Role::Admin, set_webhook)
            .summary("Deliver a site's events to a URL, signed with the secret returned")
            .takes(closed([("url", text()), ("secret?", optional())]))
            .answers(200, object([("url", text()), ("secret", text())])),
        Route::member("GET /v1/sites/{site_id}/webhook", Role::Viewer, webhook)
            .summary("Where a site's events are delivered")
            .answers(200, object([("url", optional())])),
        Route::member("DELETE /v1/sites/{site_id}/webhook", Role::Admin, remove_webhook)
            .summary("Stop delivering a site's events")
            .answers_nothing(204),
    ]
}

async fn create(call: Call, actor: Actor) -> Answer {
    #[derive(Deserialize)]
    #[serde(deny_unknown_fields)]
    struct Claim {
        domain: String,
    }
    let Claim { domain } = call.json().await?;
    let (site, created) = call.sill().sites().create(&actor, &domain).await?;
    let status = if created { StatusCode::CREATED } else { StatusCode::OK };
    Ok(reply::json(status, &describe(&call, &site)))
}

async fn list(call: Call, actor: Actor) -> Answer {
    let sites = call.sill().sites().list(&actor, &call.page()?).await?;
    Ok(reply::page("sites", &sites.map(|site| describe(&call, &site))))
}

async fn show(call: Call, actor: Actor) -> Answer {
    let site = call.sill().sites().get(&actor, call.param("site_id")?).await?;
    Ok(reply::ok(&describe(&call, &site)))
}

async fn update(call: Call, actor: Actor) -> Answer {
    #[derive(Deserialize)]
    #[serde(deny_unknown_fields)]
    struct Changes {
        #[serde(default, deserialize_with = "null_clears")]
        name: Option<String>,
        #[serde(default, deserialize_with = "null_clears")]
        description: Option<String>,
    }
    let (id, mut details) = (call.param("site_id")?, SiteDetails::default());
    Changes { name: details.name, description: details.description } = call.json().await?;
    let site = call.sill().sites().update(&actor, id, &details).await?;
    Ok(reply::ok(&describe(&call, &site)))
}

async fn delete(call: Call, actor: Actor) -> Answer {
    call.sill().sites().delete(&actor, call.param("site_id")?).await?;
    Ok(reply::empty(StatusCode::NO_CONTENT))
}

async fn suspend(call: Call, actor: Actor) -> Answer {
    #[derive(Deserialize)]
    #[serde(deny_unknown_fields)]
    struct Suspension {
        reason: Option<String>,
    }
    let (id, Suspension { reason }) = (call.param("site_id")?, call.json().await?);
    let site = call.sill().sites().suspend(&actor, id, reason.as_deref()).await?;
    Ok(reply::ok(&describe(&call, &site)))
}

async fn unsuspend(call: Call, actor: Actor) -> Answer {
    let site = call.sill().sites().unsuspend(&actor, call.param("site_id")?).await?;
    Ok(reply::ok(&describe(&call, &site)))
}

async fn events(call: Call, actor: Actor) -> Answer {
    let events = call.sill().sites().events(&actor, call.param("site_id")?, &call.page()?).await?;
    Ok(reply::page("events", &events))
}

async fn set_webhook(call: Call, actor: Actor) -> Answer {
    #[derive(Deserialize)]
    #[serde(deny_unknown_fields)]
    struct Webhook {
        url: String,
        secret: Option<Secret>,
    }
    let (id, Webhook { url, secret }) = (call.param("site_id")?, call.json().await?);
    let (site, secret) = call.sill().notifier().set_webhook(&actor, id, &url, secret).await?;
    Ok(reply::ok(&json!({"url": site.webhook().map(|it| it.url()), "secret": secret.expose()})))
}

async fn webhook(call: Call, actor: Actor) -> Answer {
    let site = call.sill().sites().get(&actor, call.param("site_id")?).await?;
    Ok(reply::ok(&json!({"url": site.webhook().map(|it| it.url())})))
}

async fn remove_webhook(call: Call, actor: Actor) -> Answer {
    call.sill().notifier().remove_webhook(&actor, call.param("site_id")?).await?;
    Ok(reply::empty(StatusCode::NO_CONTENT))
}

fn describe(call: &Call, site: &Site) -> Value {
    let (ownership, urls) = (call.sill().sites().ownership(site), call.sill().urls());
    json!({
        "site_id": site.id(),
        "site_key": site.key(),
        "domain": site.domain(),
        "status": ownership.status,
        "state": ownership.state,
        "trust_tier": ownership.trust_tier,
        "name": site.name(),
        "description": site.description(),
        "created_at": site.created_at(),
        "suspension": site.suspension(),
        "agent_card_url": urls.agent_card(site.key()),
    })
}

/// As in a JSON merge patch, `null` clears a field and leaving it out keeps it.
fn null_clears<'de, D: serde::Deserializer<'de>>(source: D) -> Result<Option<String>, D::Error> {
    Ok(Some(Option::deserialize(source)?.unwrap_or_default()))
}

fn site_schema() -> Value {
    object([
        ("site_id", id("")),
        ("site_key", text()),
        ("domain", text()),
        ("status", names(SiteStatus::ALL)),
        ("state", names(State::ALL)),
        ("trust_tier", nullable(names(Tier::ALL))),
        ("name", text()),
        ("description", nullable(text())),
        ("created_at", time()),
        ("suspension", nullable(object([("since", time()), ("reason", nullable(text()))]))),
        ("agent_card_url", text()),
    ])
}

fn event_schema() -> Value {
    let data = object([
        ("site_id", id("")),
        ("domain", text()),
        ("state", names(State::ALL)),
        ("previous_state", names(State::ALL)),
        ("trust_tier", nullable(names(Tier::ALL))),
        ("previous_trust_tier", nullable(names(Tier::ALL))),
    ]);
    object([
        ("id", id("evt_")),
        ("sequence", count()),
        ("type", names(EventKind::ALL)),
        ("timestamp", time()),
        ("data", data),
    ])
}
