//! The routes, called in process over an in-memory store.

#![allow(
    clippy::expect_used,
    clippy::panic,
    clippy::unwrap_used,
    reason = "a test fails by panicking"
)]

mod access;
mod app;
mod audit;
mod bodies;
mod conventions;
mod dashboard;
mod sites;
mod verification;
