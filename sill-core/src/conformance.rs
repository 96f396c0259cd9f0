//! The suite that every store should pass, races included.
//!
//! There is one function for each port, and [`store`] runs them all. Give each an empty store: it
//! leaves its data behind. The suite has no runtime and no clock of its own, so await it on
//! whatever your store needs. It races calls by polling many at once.
//!
//! ```
//! use sill_core::{conformance, memory::MemoryStore};
//!
//! # futures_executor::block_on(async {
//! conformance::site_store(&MemoryStore::new()).await?;
//! conformance::store(&MemoryStore::new()).await?;
//! # Ok::<(), conformance::Violation>(()) }).unwrap();
//! ```

#[macro_use]
mod check;

mod accounts;
mod activity;
mod agents;
mod entries;
mod jobs;
mod keys;
mod ledger;
mod products;
mod rates;
mod samples;
mod sites;

pub use self::accounts::account_store;
pub use self::activity::activity_store;
pub use self::agents::agent_key_store;
pub use self::check::Violation;
pub use self::jobs::job_store;
pub use self::keys::key_store;
pub use self::ledger::ledger;
pub use self::products::product_store;
pub use self::rates::rate_store;
pub use self::sites::site_store;
use crate::Store;

/// Checks every port of one empty store.
pub async fn store(store: &dyn Store) -> Result<(), Violation> {
    site_store(store).await?;
    account_store(store).await?;
    ledger(store).await?;
    job_store(store).await?;
    rate_store(store).await?;
    key_store(store).await?;
    activity_store(store).await?;
    agent_key_store(store).await?;
    product_store(store).await
}
