//! Storage, against the built binary.

#[path = "../../../sill-store/tests/it/cluster.rs"]
mod cluster;
mod faults;
mod moving;
mod nodes;
mod trade;
