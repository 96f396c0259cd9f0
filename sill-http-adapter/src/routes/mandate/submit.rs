//! The agent's two routes.

use http::StatusCode;
use serde_json::{Value, json};
use sill_core::mandate::{Mandate, Outcome, Reason, Verdict};

use super::shapes;
use crate::api::schema::{count, id, names, object, text, time};
use crate::api::{Answer, Call, Cors, Failure, Response, Route, reply};

pub(super) fn routes() -> Vec<Route> {
    vec![
        Route::public("POST /v1/m/{site_key}/mandate", submit)
            .summary("Submit a signed mandate")
            .cors(Cors::Echo)
            .body_limit(Mandate::MAX_BYTES)
            .errors(as_outcome, refused())
            .header("X-Sill-Request-Id?", text())
            .takes(shapes::mandate())
            .answers(200, accepted(Verdict::Approved))
            .answers(202, accepted(Verdict::Escalated))
            .fails(&[400, 401, 403, 404, 413, 415, 429]),
        Route::public("GET /v1/m/{site_key}/mandate/{mandate_id}", status)
            .summary("Where a mandate and its money stand")
            .cors(Cors::Echo)
            .errors(as_outcome, refused())
            .answers(
                200,
                object([
                    ("mandate_id", id("mnd_")),
                    ("outcome", names(Verdict::ALL)),
                    ("settlement", shapes::settlement()),
                ]),
            ),
    ]
}

async fn submit(call: Call) -> Answer {
    let site = call.verified_site().await?;
    let (mandates, address) = (call.sill().mandates(), call.client_address());
    let outcome = match read(&call).await? {
        Ok(body) => mandates.submit(&site, address, &body).await,
        Err(reason) => mandates.refuse(&site, address, reason.into()).await,
    };
    match outcome {
        // As failures, these two get their `Retry-After` and their line in the log.
        Outcome::RateLimited(limit) => Err(limit.into()),
        Outcome::Unavailable(cause) => Err(cause.into()),
        decided => {
            let status = StatusCode::from_u16(decided.http_status());
            Ok(reply::json(status.unwrap_or(StatusCode::INTERNAL_SERVER_ERROR), &decided))
        }
    }
}

async fn status(call: Call) -> Answer {
    let site = call.verified_site().await?;
    let status = call.sill().mandates().status(&site, call.param("mandate_id")?).await?;
    Ok(reply::ok(&status.ok_or_else(Failure::not_found)?))
}

async fn read(call: &Call) -> Result<Result<bytes::Bytes, Reason>, Failure> {
    if call.media_type().as_deref() != Some("application/json") {
        return Ok(Err(Reason::UnsupportedMediaType));
    }
    match call.body().await {
        Ok(body) => Ok(Ok(body)),
        Err(failure) => match failure.status {
            StatusCode::PAYLOAD_TOO_LARGE => Ok(Err(Reason::BodyTooLarge)),
            StatusCode::BAD_REQUEST => Ok(Err(Reason::MalformedMandate)),
            _ => Err(failure),
        },
    }
}

fn as_outcome(failure: &Failure) -> Option<Response> {
    let outcome = match failure.status {
        StatusCode::TOO_MANY_REQUESTS => "rate_limited",
        StatusCode::SERVICE_UNAVAILABLE => "unavailable",
        _ => return None,
    };
    Some(reply::json(failure.status, &failure.describe(json!({"outcome": outcome}))))
}

fn accepted(outcome: Verdict) -> Value {
    object([
        ("outcome", names(&[outcome])),
        ("mandate_id", id("mnd_")),
        ("escalation_id?", id("esc_")),
        ("record_id", id("rec_")),
        ("evaluated_at", time()),
        ("rules_evaluated", count()),
        ("amount", count()),
        ("currency", shapes::currency()),
        ("settlement", shapes::settlement()),
    ])
}

fn refused() -> Value {
    let original = object([
        ("outcome", names(Verdict::ALL)),
        ("record_id", id("rec_")),
        ("reason?", names(Reason::ALL)),
        ("escalation_id?", id("esc_")),
    ]);
    object([
        ("outcome", names(&["rejected", "rate_limited", "unavailable"])),
        ("message", text()),
        ("reason?", names(Reason::ALL)),
        ("rule_id?", text()),
        ("record_id?", id("rec_")),
        ("original?", original),
        ("retry_after_seconds?", count()),
    ])
}
