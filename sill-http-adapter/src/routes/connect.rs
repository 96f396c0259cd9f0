//! Connecting Shopify and Stripe.

use http::header::{LOCATION, REFERRER_POLICY, SET_COOKIE};
use http::{HeaderValue, StatusCode};
use serde::Deserialize;
use serde_json::{Value, json};
use sill_core::SiteId;
use sill_core::account::{Actor, Role};
use sill_core::connect::{
    CallbackError, ConnectError, ConnectionReport, ConnectionStatus, Connections, Provider,
    ProviderError, Reconciliation,
};
use sill_core::discovery::ImportError;

use super::discovery::products::{feed_schema, receipt};
use crate::api::schema::{boolean, closed, id, list, names, nullable, object, text, time};
use crate::api::{Answer, Call, Cors, Failure, Route, Surface, reply};
use crate::dashboard::failure_page;

pub(super) fn routes() -> Vec<Route> {
    let begun = object([("authorize_url", text())]);
    let listed = object([
        ("connections", list(connection_schema())),
        ("reconciliations", list(reconciliation_schema())),
    ]);
    vec![
        Route::member("POST /v1/sites/{site_id}/connect/shopify", Role::Admin, begin_shopify)
            .summary("Start connecting a Shopify shop, in the browser that gets the cookie")
            .takes(closed([("shop", text())]))
            .answers(200, begun.clone())
            .fails(&[409]),
        Route::member("POST /v1/sites/{site_id}/connect/stripe", Role::Admin, begin_stripe)
            .summary("Start connecting a Stripe account, in the browser that gets the cookie")
            .takes(closed([]))
            .answers(200, begun)
            .fails(&[409]),
        callback_route(Route::public("GET /v1/oauth/shopify/callback", |call| {
            callback(call, Provider::Shopify)
        }))
        .query("shop", text())
        .query("timestamp", text())
        .query("hmac", text()),
        callback_route(Route::public("GET /v1/oauth/stripe/callback", |call| {
            callback(call, Provider::Stripe)
        })),
        Route::member("GET /v1/sites/{site_id}/connections", Role::Viewer, show)
            .summary("List the site's connections and domain mismatches")
            .answers(200, listed),
        Route::member("POST /v1/sites/{site_id}/connections/{provider}/check", Role::Editor, check)
            .summary("Ask the provider about a connection now")
            .answers(200, report_schema())
            .fails(&[409, 429, 502]),
        Route::member("DELETE /v1/sites/{site_id}/connections/{provider}", Role::Admin, disconnect)
            .summary("Forget a connection, with its tokens and its proof")
            .answers_nothing(204),
        Route::member(
            "DELETE /v1/sites/{site_id}/reconciliations/{provider}",
            Role::Admin,
            dismiss,
        )
        .summary("Dismiss a domain mismatch")
        .answers_nothing(204),
        Route::member("POST /v1/websites/{site_id}/products/shopify", Role::Editor, import)
            .summary("Stage what the connected Shopify shop sells, whole or not at all")
            .answers(200, feed_schema())
            .fails(&[400, 409, 429, 502]),
    ]
}

impl Call {
    /// Starts a connection for this browser. Returns the provider's URL, and the `Set-Cookie`
    /// without which the callback is refused.
    pub(crate) async fn begin_connection(
        &self,
        actor: &Actor,
        site: SiteId,
        provider: Provider,
        shop: Option<&str>,
    ) -> Result<(String, HeaderValue), ConnectError> {
        let held = self.cookie(BROWSER_COOKIE);
        let begun = self.sill().connections().begin(actor, site, provider, shop, held).await?;
        let seconds = Connections::STATE_LIFETIME.as_secs();
        Ok((begun.url, self.set_cookie(BROWSER_COOKIE, begun.browser.expose(), seconds)))
    }
}

impl From<ConnectError> for Failure {
    fn from(error: ConnectError) -> Self {
        let (status, code) = match error {
            ConnectError::Owner(error) => return error.into(),
            ConnectError::NotConfigured { ref missing, .. } => {
                let code = "connector_not_configured";
                return Self::new(StatusCode::CONFLICT, code, error.to_string())
                    .with("missing", missing.clone());
            }
            ConnectError::Feed(problems) => return ImportError::Refused(problems).into(),
            ConnectError::NotConnected(_) => (StatusCode::CONFLICT, "not_connected"),
            ConnectError::Callback(refusal @ CallbackError::OtherBrowser) => {
                (StatusCode::FORBIDDEN, refusal.code())
            }
            ConnectError::Callback(refusal) => (StatusCode::BAD_REQUEST, refusal.code()),
            ConnectError::Provider(_, ProviderError::Unknown(_)) => {
                (StatusCode::BAD_GATEWAY, "provider_unavailable")
            }
            _ => (StatusCode::CONFLICT, "connection_inactive"),
        };
        Self::new(status, code, error.to_string())
    }
}

async fn begin_shopify(call: Call, actor: Actor) -> Answer {
    begin(call, actor, Provider::Shopify).await
}

async fn begin_stripe(call: Call, actor: Actor) -> Answer {
    begin(call, actor, Provider::Stripe).await
}

async fn begin(call: Call, actor: Actor, provider: Provider) -> Answer {
    #[derive(Deserialize)]
    #[serde(deny_unknown_fields)]
    struct Choice {
        shop: Option<String>,
    }
    let (site, Choice { shop }) = (call.param("site_id")?, call.json().await?);
    let (url, cookie) = call.begin_connection(&actor, site, provider, shop.as_deref()).await?;
    let mut response = reply::ok(&json!({"authorize_url": url}));
    response.headers_mut().insert(SET_COOKIE, cookie);
    Ok(response)
}

/// A code is spent once it is sent, so the request runs on even if the browser leaves.
fn callback_route(route: Route) -> Route {
    route
        .on(Surface::Origin)
        .cors(Cors::None)
        .completes()
        .summary("Where the provider sends the browser back; HTML clients go on to the site's page")
        .query("state", text())
        .query("code?", text())
        .answers(200, report_schema())
        .answers_nothing(303)
        .fails(&[403, 409, 502])
}

async fn callback(call: Call, provider: Provider) -> Answer {
    let connections = call.sill().connections();
    let report = connections.complete(provider, call.query_text(), call.cookie(BROWSER_COOKIE));
    let report = report.await.map_err(Failure::from);
    if !call.header("accept").is_some_and(|accept| accept.contains("text/html")) {
        return Ok(reply::ok(&describe(&report?)));
    }
    let urls = call.sill().urls();
    let mut response = match report {
        Ok(report) => {
            let mut response = reply::empty(StatusCode::SEE_OTHER);
            let page = format!("{}/sites/{}", urls.base(), report.site_id).parse().ok();
            response.headers_mut().extend(page.map(|page| (LOCATION, page)));
            response
        }
        // The frame logs its cause.
        Err(failure) if failure.status == StatusCode::SERVICE_UNAVAILABLE => return Err(failure),
        Err(failure) => failure_page(urls, &failure),
    };
    // This page's URL holds the code.
    response.headers_mut().insert(REFERRER_POLICY, HeaderValue::from_static("no-referrer"));
    Ok(response)
}

async fn show(call: Call, actor: Actor) -> Answer {
    let site = call.sill().sites().get(&actor, call.param("site_id")?).await?;
    let listed = call.sill().connections().list(&site)?;
    let reconciliations: Vec<_> = listed.reconciliations.iter().map(explain).collect();
    Ok(reply::ok(&json!({"connections": listed.connections, "reconciliations": reconciliations})))
}

async fn check(call: Call, actor: Actor) -> Answer {
    let (site, provider) = (call.param("site_id")?, call.param("provider")?);
    Ok(reply::ok(&describe(&call.sill().connections().check(&actor, site, provider).await?)))
}

async fn disconnect(call: Call, actor: Actor) -> Answer {
    let (site, provider) = (call.param("site_id")?, call.param("provider")?);
    call.sill().connections().disconnect(&actor, site, provider).await?;
    Ok(reply::empty(StatusCode::NO_CONTENT))
}

async fn dismiss(call: Call, actor: Actor) -> Answer {
    let (site, provider) = (call.param("site_id")?, call.param("provider")?);
    call.sill().connections().dismiss(&actor, site, provider).await?;
    Ok(reply::empty(StatusCode::NO_CONTENT))
}

async fn import(call: Call, actor: Actor) -> Answer {
    Ok(receipt(&call.sill().connections().import_products(&actor, call.param("site_id")?).await?))
}

fn describe(report: &ConnectionReport) -> Value {
    json!({
        "site_id": report.site_id,
        "connection": report.connection,
        "reconciliation": report.reconciliation.as_ref().map(explain),
        "proof_recorded": report.proof_recorded,
    })
}

fn explain(mismatch: &Reconciliation) -> Value {
    let mut explained = json!(mismatch);
    explained["message"] = mismatch.message().into();
    explained["fix"] = mismatch.fix().into();
    explained
}

fn report_schema() -> Value {
    object([
        ("site_id", id("")),
        ("connection", nullable(connection_schema())),
        ("reconciliation", nullable(reconciliation_schema())),
        ("proof_recorded", boolean()),
    ])
}

fn connection_schema() -> Value {
    object([
        ("provider", names(Provider::ALL)),
        ("account", text()),
        ("status", names(ConnectionStatus::ALL)),
        ("live", boolean()),
        ("connected_at", time()),
    ])
}

fn reconciliation_schema() -> Value {
    object([
        ("provider", names(Provider::ALL)),
        ("account", text()),
        ("site_domain", text()),
        ("provider_domain", nullable(text())),
        ("noticed_at", time()),
        ("message", text()),
        ("fix", text()),
    ])
}

const BROWSER_COOKIE: &str = "sill_connect";
