//! The SQL stores, through their public API.

#![allow(clippy::expect_used, clippy::panic, clippy::unwrap_used)]

mod sqlite;
