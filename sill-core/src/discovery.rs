//! What a proven site publishes: signed documents, products, skills, MCP and A2A.
//!
//! [`Products`] holds each site's feed. [`Skills`] is the one registry of what a site can do, which
//! [`Documents`], [`Mcp`] and [`A2a`] all read. [`Visits`] takes the embed script's beacon.
//!
//! Checking a signed document, reading a feed and classifying a visitor need no service:
//!
//! ```
//! use sill_core::crypto::Jwks;
//! use sill_core::discovery::{Visitor, VisitorClass, verify_document};
//! use sill_core::host::Timestamp;
//!
//! let unsigned = br#"{"domain": "shop.example.com", "state": "verified"}"#;
//! assert!(verify_document(unsigned, &Jwks::default(), Timestamp::MIN).is_err());
//!
//! let visitor = Visitor::classify("Mozilla/5.0 (compatible; GPTBot/1.2)");
//! assert_eq!((visitor.class, visitor.agent), (VisitorClass::MatchedAgent, Some("GPTBot")));
//! ```

mod a2a;
mod backings;
mod call;
mod documents;
mod feed;
mod import;
mod index;
mod mcp;
mod product;
mod products;
mod rpc;
mod skill;
mod skills;
mod store;
mod storefront;
mod sweeper;
mod visitor;
mod visits;

pub use self::a2a::A2a;
pub use self::backings::{Backings, BackingsRequest, WebhookBacking, WebhookRequest};
pub use self::call::{CallError, SkillAnswer};
pub use self::documents::{
    Document, DocumentError, Documents, Endpoints, VerifiedDocument, verify_document,
};
pub use self::feed::{DecimalMark, FeedOptions, FeedProblem, FeedReader};
pub use self::import::{Import, ImportError};
pub use self::mcp::{Mcp, McpHeaders};
pub use self::product::{Availability, Product, Sale};
pub use self::products::{
    FeedFile, FeedReceipt, FeedStage, FeedSummary, Feeds, Products, SearchError,
};
pub use self::rpc::RpcReply;
pub use self::skill::{Backing, Skill, SkillStatus};
pub use self::skills::Skills;
pub use self::store::{FeedBlock, FeedId, ProductStore};
use self::sweeper::FeedSweeper;
pub use self::visitor::{Caller, Visitor, VisitorClass};
pub use self::visits::{BeaconError, Visits};
