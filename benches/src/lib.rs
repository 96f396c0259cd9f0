//! The workloads that the criterion benchmarks and the `figures` command share.

pub mod mandate;
pub mod pages;
