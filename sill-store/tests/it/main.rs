//! The SQL stores, through their public API.

#![allow(clippy::expect_used, clippy::panic, clippy::unwrap_used)]

#[cfg(all(unix, feature = "postgres"))]
mod cluster;
#[cfg(all(unix, feature = "postgres"))]
mod copy;
mod formats;
#[cfg(all(unix, feature = "postgres"))]
mod postgres;
#[cfg(all(unix, feature = "postgres"))]
mod postgres_access;
mod sqlite;
mod writes;
