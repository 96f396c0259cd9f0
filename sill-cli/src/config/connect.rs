//! The `[shopify]` and `[stripe]` settings.

use anyhow::Result;
use serde::Deserialize;
use sill_core::Builder;

use super::Config;

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Shopify {}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Stripe {}

/// Adds the connectors that `config` sets up.
pub(crate) fn add_connectors(_config: &Config, builder: Builder) -> Result<Builder> {
    Ok(builder)
}
