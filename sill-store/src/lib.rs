//! SQLite and PostgreSQL storage for Sill.
//!
//! [`SqlStore`] implements every storage port of `sill-core`. SQLite is bundled; PostgreSQL needs
//! the `postgres` feature.
//!
//! ```
//! use sill_core::site::SiteStore;
//! use sill_store::SqlStore;
//!
//! # #[tokio::main] async fn main() -> Result<(), Box<dyn std::error::Error>> {
//! # let directory = tempfile::tempdir()?;
//! let store = SqlStore::open_sqlite(directory.path().join("sill.db")).await?;
//! assert!(store.all_sites(None, None, 10).await?.is_empty());
//! # Ok(()) }
//! ```

mod backup;
#[cfg(feature = "postgres")]
mod copy;
mod error;
mod migration;
mod ports;
#[cfg(feature = "postgres")]
mod postgres;
mod sql;
mod sqlite;
mod store;

pub use self::backup::backup_sqlite;
#[cfg(feature = "postgres")]
pub use self::copy::{Copied, copy_to_postgres};
pub use self::error::{OpenError, TransferError};
pub use self::store::SqlStore;
