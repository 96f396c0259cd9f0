//! Sill's HTTP routes as a [`tower::Service`], and a server for them.
//!
//! An [`Api`] answers every route of a [`sill_core::Sill`]. Mount it in an app of your own, at
//! the root or under the path of the installation's public URL:
//!
//! ```
//! use sill_http_adapter::{Api, ApiConfig};
//!
//! fn app(sill: sill_core::Sill) -> axum::Router {
//!     axum::Router::new().nest_service("/sill", Api::new(sill, ApiConfig::default()))
//! }
//! ```
//!
//! Or give it to a [`Server`], which adds TLS, HTTP/2, timeouts and a connection cap. Either way
//! it needs a Tokio runtime, and something must call [`sill_core::Sill::run_due`], as
//! `sill_net::run_background` does.

mod api;
mod dashboard;
mod routes;
mod server;

pub use self::api::{Api, ApiConfig, Body, Surface};
pub use self::server::{Server, ServerConfig, ServerError, Tls, TlsError};
