//! The rules of Sill, with no sockets, files, runtime, wall clock or ambient randomness.

#[macro_use]
mod macros;

pub mod account;
pub mod audit;
#[cfg(all(feature = "conformance", feature = "discovery", feature = "proof"))]
pub mod conformance;
#[cfg(all(feature = "discovery", feature = "proof"))]
pub mod connect;
pub mod crypto;
#[cfg(feature = "discovery")]
pub mod discovery;
mod error;
pub mod host;
mod id;
pub mod limit;
pub mod mandate;
pub mod memory;
pub mod money;
pub mod net;
pub mod outbox;
mod page;
#[cfg(feature = "proof")]
pub mod proof;
#[cfg(all(feature = "discovery", feature = "proof"))]
mod sill;
pub mod site;
mod urls;

pub use self::error::{InvalidField, ParseError, Unavailable};
pub use self::id::{AccountId, SiteId};
pub use self::page::{Page, PageRequest};
#[cfg(all(feature = "discovery", feature = "proof"))]
pub use self::sill::{Builder, Config, Sill, Store};
pub use self::urls::Urls;
