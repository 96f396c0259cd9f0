//! What a proven site publishes: signed documents, products, skills, MCP and A2A.

mod product;
mod store;

pub use self::product::{Availability, Product, Sale};
pub use self::store::{FeedBlock, FeedId, ProductStore};
