//! Outbound adapters for Sill: a fetcher that is safe to aim at a stranger's URL, a DNS resolver,
//! and the real clock and randomness. They run on tokio.
//!
//! ```
//! use std::sync::Arc;
//! use sill_core::proof::Prober;
//! use sill_net::{DnsConfig, FetchConfig, Resolver, SafeFetcher};
//!
//! let resolver = Resolver::new(&DnsConfig::default());
//! let fetcher = SafeFetcher::new(&FetchConfig::default(), resolver.clone())?;
//! let embed_url = "https://sill.example.com/embed.js".parse()?;
//! let prober = Prober::new(Arc::new(fetcher), Arc::new(resolver), sill_net::host(), embed_url);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod config;
pub mod connect;
mod dns;
mod fetch;
mod guard;
mod host;
#[cfg(feature = "lab")]
#[doc(hidden)]
pub mod lab;

pub use self::config::{ConfigError, DnsConfig, FetchConfig};
pub use self::dns::Resolver;
pub use self::fetch::SafeFetcher;
pub use self::guard::{Network, NetworkError, may_dial};
pub use self::host::host;
