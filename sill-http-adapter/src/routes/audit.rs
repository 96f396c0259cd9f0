//! A site's audit chains, their proofs, and its hourly counts.

use std::time::Duration;

use http::header::CONTENT_DISPOSITION;
use http::{HeaderValue, StatusCode};
use serde::{Deserialize, Serialize};
use serde_json::value::RawValue;
use serde_json::{Value, json};
use sill_core::account::{Actor, Role};
use sill_core::audit::{Activity, Chain, ChainId, Decision, RecordFilter, StoredRecord};
use sill_core::{InvalidField, Unavailable};

use crate::api::schema::{count, id, list, names, nullable, object, page, text, time};
use crate::api::{Answer, Call, Failure, Route, reply};

pub(super) fn routes() -> Vec<Route> {
    let tally = object([("hour", time()), ("name", text()), ("count", count())]);
    let hours = json!({"type": "integer", "minimum": 1, "maximum": MAX_HOURS});
    let mut routes = chain_routes();
    routes.push(
        Route::member("GET /v1/sites/{site_id}/activity", Role::Viewer, activity)
            .summary("Hourly counts of visits and decisions, by default for 24 hours")
            .query("hours?", hours)
            .answers(200, object([("from", time()), ("tallies", list(tally))])),
    );
    routes
}

fn chain_routes() -> Vec<Route> {
    let path = || ("path", list(text()));
    let routes = [
        Route::member("GET /v1/sites/{site_id}/audit/export", Role::Viewer, export)
            .summary("A whole chain as JSON Lines, ending in its checkpoint")
            .answers_as(200, "application/x-ndjson", json!({})),
        Route::member("GET /v1/sites/{site_id}/audit/records", Role::Viewer, records)
            .summary("List a chain's records, newest first")
            .query("decision?", names(Decision::ALL))
            .query("mandate_id?", text())
            .paged()
            .answers(200, page("records", record_schema())),
        Route::member("GET /v1/sites/{site_id}/audit/records/{index}", Role::Viewer, record)
            .summary("One record, byte for byte as it is in the tree")
            .answers(200, record_schema()),
        Route::member("GET /v1/sites/{site_id}/audit/checkpoint", Role::Viewer, checkpoint)
            .summary("A chain's latest checkpoint")
            .answers(200, object([("checkpoint", text())])),
        Route::member("GET /v1/sites/{site_id}/audit/inclusion", Role::Viewer, inclusion)
            .summary("Prove that a record is in the tree of `size` records, by default the latest")
            .query("index", count())
            .query("size?", count())
            .answers(
                200,
                object([
                    ("index", count()),
                    ("size", count()),
                    ("leaf_hash", text()),
                    ("root", text()),
                    path(),
                ]),
            ),
        Route::member("GET /v1/sites/{site_id}/audit/consistency", Role::Viewer, consistency)
            .summary("Prove that the tree of `to` records extends that of `from`")
            .query("from", count())
            .query("to?", count())
            .answers(
                200,
                object([
                    ("from", count()),
                    ("to", count()),
                    ("from_root", text()),
                    ("to_root", text()),
                    path(),
                ]),
            ),
        Route::public("GET /v1/node/{site_key}/checkpoint", public_checkpoint)
            .summary("A chain's latest checkpoint as a signed note, for anyone to keep")
            .answers_as(200, "text/plain", text()),
    ];
    routes.map(|route| route.query("chain?", names(Chain::ALL))).into()
}

async fn export(call: Call, actor: Actor) -> Answer {
    let chain = owned_chain(&call, &actor).await?;
    let mut response = reply::stream(JSON_LINES, call.sill().audit().export(chain).await?);
    let name = format!(r#"attachment; filename="{}-{}.jsonl""#, chain.site_id, chain.chain);
    response.headers_mut().extend(name.parse().ok().map(|name| (CONTENT_DISPOSITION, name)));
    Ok(response)
}

async fn records(call: Call, actor: Actor) -> Answer {
    #[derive(Deserialize)]
    struct Filter {
        decision: Option<Decision>,
        mandate_id: Option<String>,
    }
    /// Records keep their signed bytes.
    #[derive(Serialize)]
    struct Records {
        records: Vec<Box<RawValue>>,
        next_cursor: Option<String>,
    }
    let (chain, mut filter) = (owned_chain(&call, &actor).await?, RecordFilter::default());
    Filter { decision: filter.decision, mandate_id: filter.mandate_id } = call.query()?;
    let page = call.sill().audit().records(chain, &filter, &call.page()?).await?;
    let raw = |record: StoredRecord| RawValue::from_string(record.body);
    let records = page.items.into_iter().map(raw).collect::<Result<_, _>>();
    let records = records.map_err(Unavailable::storage)?;
    Ok(reply::ok(&Records { records, next_cursor: page.next_cursor }))
}

async fn record(call: Call, actor: Actor) -> Answer {
    let chain = owned_chain(&call, &actor).await?;
    let record = call.sill().audit().record(chain, call.param("index")?).await?;
    Ok(reply::bytes(StatusCode::OK, reply::JSON, record.ok_or_else(Failure::not_found)?.body))
}

async fn checkpoint(call: Call, actor: Actor) -> Answer {
    let note = call.sill().audit().checkpoint(owned_chain(&call, &actor).await?).await?;
    Ok(reply::ok(&json!({"checkpoint": note})))
}

async fn public_checkpoint(call: Call) -> Answer {
    let chain = ChainId::new(call.verified_site().await?.id(), chosen_chain(&call)?);
    Ok(reply::bytes(StatusCode::OK, reply::TEXT, call.sill().audit().checkpoint(chain).await?))
}

async fn inclusion(call: Call, actor: Actor) -> Answer {
    #[derive(Deserialize)]
    struct Leaf {
        index: u64,
        size: Option<u64>,
    }
    let (chain, Leaf { index, size }) = (owned_chain(&call, &actor).await?, call.query()?);
    Ok(reply::ok(&call.sill().audit().inclusion(chain, index, size).await?))
}

async fn consistency(call: Call, actor: Actor) -> Answer {
    #[derive(Deserialize)]
    struct Sizes {
        from: u64,
        to: Option<u64>,
    }
    let (chain, Sizes { from, to }) = (owned_chain(&call, &actor).await?, call.query()?);
    Ok(reply::ok(&call.sill().audit().consistency(chain, from, to).await?))
}

async fn activity(call: Call, actor: Actor) -> Answer {
    #[derive(Deserialize)]
    struct Period {
        hours: Option<u64>,
    }
    let site = call.sill().sites().get(&actor, call.param("site_id")?).await?;
    let hours = call.query::<Period>()?.hours.unwrap_or(24);
    if !(1..=MAX_HOURS).contains(&hours) {
        return Err(InvalidField::new("hours", format!("must be from 1 to {MAX_HOURS}")).into());
    }
    let end = call.sill().host().now().floor(HOUR) + HOUR;
    let from = end - Duration::from_hours(hours);
    let tallies = call.sill().activity().tallies(site.id(), from..end).await?;
    let tallies =
        tallies.iter().map(|it| json!({"hour": it.hour, "name": it.name, "count": it.count}));
    Ok(reply::ok(&json!({"from": from, "tallies": tallies.collect::<Vec<_>>()})))
}

async fn owned_chain(call: &Call, actor: &Actor) -> Result<ChainId, Failure> {
    Ok(call.sill().chain(actor, call.param("site_id")?, chosen_chain(call)?).await?)
}

fn chosen_chain(call: &Call) -> Result<Chain, Failure> {
    #[derive(Deserialize)]
    struct Choice {
        chain: Option<Chain>,
    }
    Ok(call.query::<Choice>()?.chain.unwrap_or(Chain::Transactional))
}

fn record_schema() -> Value {
    object([
        ("record_id", id("rec_")),
        ("site_id", id("")),
        ("chain", names(Chain::ALL)),
        ("index", count()),
        ("prev_hash", nullable(text())),
        ("evaluated_at", time()),
        ("decision", names(Decision::ALL)),
        ("signature", text()),
    ])
}

const JSON_LINES: HeaderValue = HeaderValue::from_static("application/x-ndjson");
const HOUR: Duration = Duration::from_hours(1);
const MAX_HOURS: u64 = Activity::RETENTION.as_secs() / HOUR.as_secs();
