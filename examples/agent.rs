//! An agent that discovers a site, checks its card, searches it and places an order.
//!
//! `cargo run --example agent -- DOMAIN QUERY JWKS_URL KEY_FILE`
//!
//! `JWKS_URL` names the Sill installation that the agent trusts. It must not come from the site,
//! or the site could vouch for itself. `KEY_FILE` is from `sill mandate keygen`.

use anyhow::{Context, Result, bail, ensure};
use serde_json::{Value, json};
use sill_core::crypto::Jwks;
use sill_core::discovery::verify_document;
use sill_core::mandate::MandateSigner;
use sill_core::net::{Fetcher, Request};
use sill_core::site::{Domain, Tier};
use sill_net::{DnsConfig, FetchConfig, Resolver, SafeFetcher};

#[tokio::main]
async fn main() -> Result<()> {
    let [_, domain, query, jwks_url, key_file] = &std::env::args().collect::<Vec<_>>()[..] else {
        bail!("usage: agent DOMAIN QUERY JWKS_URL KEY_FILE");
    };
    let web = SafeFetcher::new(&FetchConfig::default(), Resolver::new(&DnsConfig::default()))?;
    let signer = MandateSigner::from_jwk(&serde_json::from_slice(&std::fs::read(key_file)?)?)?;
    println!("{:#}", buy(&web, &signer, jwks_url, &domain.parse()?, query).await?);
    Ok(())
}

pub(crate) async fn buy(
    web: &dyn Fetcher,
    signer: &MandateSigner,
    jwks_url: &str,
    domain: &Domain,
    query: &str,
) -> Result<Value> {
    let host = sill_net::host();
    let keys: Jwks = serde_json::from_slice(&get(web, jwks_url).await?)?;
    let card = get(web, &format!("https://{domain}/.well-known/agent-card.json")).await?;
    let card = verify_document(&card, &keys, host.now())?;
    ensure!(card.domain == *domain, "the card is {}'s", card.domain);
    ensure!(card.trust_tier >= Tier::MediumHigh, "the site's proof is only {}", card.trust_tier);
    let endpoints = card.endpoints.context("that is not an agent card")?;

    let search = json!({"name": "browse_catalog", "arguments": {"query": query}});
    let search = json!({"jsonrpc": "2.0", "id": 1, "method": "tools/call", "params": search});
    let found = post(web, &endpoints.mcp_url, search.to_string().into()).await?;
    let product =
        found["result"]["structuredContent"]["products"].get(0).context("nothing found")?;

    let intent = json!({
        "action": "place_order", "merchant": domain, "sku": product["sku"],
        "max_amount": product["price"], "currency": product["currency"],
    });
    // If the answer is lost, send these same bytes again. Signing again makes a second order.
    let mandate = signer.sign(json!({"site_id": endpoints.site_id, "intent": intent}), &host)?;
    post(web, &endpoints.mandate_url, mandate).await
}

/// Follows the one redirect by which a site points to its card.
async fn get(web: &dyn Fetcher, url: &str) -> Result<Vec<u8>> {
    let mut response = web.send(Request::get(url.parse()?)).await?;
    if let Some(location) = response.header("location") {
        response = web.send(Request::get(location.parse()?)).await?;
    }
    ensure!(response.status == 200, "{url} answered {}", response.status);
    Ok(response.body)
}

async fn post(web: &dyn Fetcher, url: &url::Url, body: Vec<u8>) -> Result<Value> {
    let request =
        Request::post(url.clone(), "application/json", body).header("accept", "application/json");
    Ok(serde_json::from_slice(&web.send(request).await?.body)?)
}
