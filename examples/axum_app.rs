//! Mounts all of Sill's routes, the dashboard too, under `/sill` in an axum app.
//!
//! `SEALING_KEY=$(openssl rand -hex 32) cargo run --example axum_app`
//!
//! Keep that key with your other secrets: the database cannot be used without it.

use std::net::SocketAddr;
use std::sync::Arc;

use anyhow::Context;
use axum::extract::ConnectInfo;
use axum::{Router, routing::get};
use sill_core::account::CredentialKind;
use sill_core::{Config, Sill, Urls};
use sill_http_adapter::{Api, ApiConfig};
use sill_net::{DnsConfig, FetchConfig, Resolver, SafeFetcher};
use sill_store::SqlStore;

#[tokio::main]
async fn main() -> anyhow::Result<()> {
    let config = Config::new(Urls::new("http://127.0.0.1:3000/sill")?);
    let store = Arc::new(SqlStore::open_sqlite("example.db").await?);
    let key = std::env::var("SEALING_KEY").context("set SEALING_KEY")?.parse()?;
    let resolver = Resolver::new(&DnsConfig::default());
    let fetcher = Arc::new(SafeFetcher::new(&FetchConfig::default(), resolver.clone())?);
    let sill = Sill::builder(config, store, key, sill_net::host(), fetcher, Arc::new(resolver))
        .build()
        .await?;

    // A real app would make one account for each of its customers.
    let owner = sill.accounts().create("Example").await?.1.credential.actor;
    let link = sill.accounts().issue(CredentialKind::Link, owner, None).await?;
    println!("Sign in at {}", sill.urls().sign_in(&link.secret));

    tokio::spawn(sill_net::run_background(sill.clone(), std::future::pending::<()>()));
    let listener = tokio::net::TcpListener::bind("127.0.0.1:3000").await?;
    Ok(axum::serve(listener, app(sill).into_make_service_with_connect_info::<SocketAddr>()).await?)
}

pub(crate) fn app(sill: Sill) -> Router {
    // Sill limits anonymous traffic by address, so tell it where axum keeps that.
    let mut config = ApiConfig::default();
    config.peer_address =
        |extensions| extensions.get().map(|peer: &ConnectInfo<SocketAddr>| peer.ip());
    Router::new().route("/", get("My own app")).nest_service("/sill", Api::new(sill, config))
}
