//! The documents that a proven site publishes.

mod card;
mod catalog;
mod node;
mod verify;

use std::fmt;
use std::sync::Arc;
use std::time::Duration;

use quick_cache::Weighter;
use quick_cache::sync::Cache;
use serde_json::Value;

pub use self::verify::{DocumentError, Endpoints, VerifiedDocument, verify_document};
use super::{Skill, Skills};
use crate::crypto::{Signer, canonicalize};
use crate::host::Timestamp;
use crate::site::{Method, Site, State, Tier, VerifiedSite};
use crate::{SiteId, Unavailable, Urls};

/// Writes and signs a site's documents, and keeps them ready to send. Clones share one cache.
#[derive(Clone)]
pub struct Documents {
    skills: Skills,
    signer: Arc<dyn Signer>,
    urls: Urls,
    cache: Arc<Cache<(SiteId, Document), Ready, ByLength>>,
}

impl Documents {
    /// How long after it is issued a signed document expires.
    pub(crate) const LIFETIME: Duration = Duration::from_secs(86_400);
    /// The name of the published feed among a site's node files.
    pub(crate) const FEED_FILE: &str = "products.jsonl";

    /// Describes `skills` at `urls`, and signs with `signer`.
    pub(crate) fn new(skills: Skills, signer: Arc<dyn Signer>, urls: Urls) -> Self {
        let cache = Arc::new(Cache::with_weighter(8192, CACHE_BYTES, ByLength));
        Self { skills, signer, urls, cache }
    }

    /// The document as JSON. Any change to the site, its standing or the signing key shows at once.
    pub async fn get(&self, site: &VerifiedSite, kind: Document) -> Result<Arc<[u8]>, Unavailable> {
        let now = self.skills.sites().host().now();
        let source = Source {
            version: site.version(),
            standing: (site.state(), site.method(), site.tier()),
            kid: self.signer.active_kid().await?,
        };
        let key = (site.id(), kind);
        let is_current = |it: &Ready| it.source == source && it.issued_at.is_within(REISSUE, now);
        if let Some(ready) = self.cache.get(&key).filter(is_current) {
            return Ok(ready.bytes);
        }
        // Boxed, so that the future of a hit stays small.
        let document = Box::pin(self.write(site, kind, now)).await?;
        let bytes: Arc<[u8]> = canonicalize(&document).into();
        // The DID document lists keys that do not sign yet, which `source` does not cover.
        if kind != Document::Did {
            self.cache.insert(key, Ready { source, issued_at: now, bytes: bytes.clone() });
        }
        Ok(bytes)
    }

    async fn write(
        &self,
        site: &VerifiedSite,
        kind: Document,
        now: Timestamp,
    ) -> Result<Value, Unavailable> {
        let issue = Issue {
            site,
            skills: self.skills.offered(site)?,
            urls: &self.urls,
            signer: &*self.signer,
            issued_at: now,
            expires_at: now + Self::LIFETIME,
        };
        match kind {
            Document::AgentCard => card::agent_card(&issue).await,
            Document::Catalog => catalog::catalog(&issue).await,
            Document::Trust => node::trust(&issue).await,
            Document::Manifest => {
                node::manifest(&issue, self.skills.products.feeds(site)?.live).await
            }
            Document::Did => node::did(&issue).await,
            Document::McpServerCard => Ok(card::server_card(&issue)),
        }
    }
}

impl fmt::Debug for Documents {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Documents").field("urls", &self.urls).finish_non_exhaustive()
    }
}

named_enum! {
    /// A kind of document.
    #[non_exhaustive]
    pub enum Document {
        /// The signed A2A agent card.
        AgentCard = "agent_card",
        /// The signed ARD catalog.
        Catalog = "catalog",
        /// `trust.json`: how the domain was proved. Signed.
        Trust = "trust",
        /// `manifest.json`: the published files and their checksums. Signed.
        Manifest = "manifest",
        /// `did.json`, for the owner to serve. Not signed.
        Did = "did",
        /// The MCP server card. Not signed.
        McpServerCard = "mcp_server_card",
    }
}

impl Document {
    /// Where a site's copy is published.
    pub fn url(self, urls: &Urls, site: &Site) -> String {
        match self {
            Self::AgentCard => urls.agent_card(site.key()),
            Self::Catalog => urls.catalog(site.key()),
            Self::Trust | Self::Manifest | Self::Did => {
                urls.node_file(site.key(), &format!("{self}.json"))
            }
            Self::McpServerCard => format!("{}/server-card", urls.mcp(site.key())),
        }
    }
}

/// What one document is written from.
struct Issue<'a> {
    site: &'a VerifiedSite,
    skills: Vec<Skill>,
    urls: &'a Urls,
    signer: &'a dyn Signer,
    issued_at: Timestamp,
    expires_at: Timestamp,
}

impl Issue<'_> {
    fn url(&self, kind: Document) -> String {
        kind.url(self.urls, self.site)
    }

    fn did(&self) -> String {
        format!("{DID_PREFIX}{}", self.site.domain())
    }
}

/// The owner's description, or else one that is true of any site.
pub(super) fn summary(site: &Site) -> String {
    site.description()
        .map_or_else(|| format!("The agent interface of {}.", site.domain()), Into::into)
}

/// Everything that a document depends on, apart from the time.
#[derive(Clone, PartialEq)]
struct Source {
    version: u64,
    standing: (State, Method, Tier),
    kid: Arc<str>,
}

#[derive(Clone)]
struct Ready {
    source: Source,
    issued_at: Timestamp,
    bytes: Arc<[u8]>,
}

#[derive(Clone)]
struct ByLength;

impl Weighter<(SiteId, Document), Ready> for ByLength {
    fn weight(&self, _: &(SiteId, Document), ready: &Ready) -> u64 {
        (size_of::<Ready>() + ready.bytes.len()) as u64
    }
}

/// The version that cards and servers report: that of the skills' interface.
pub(super) const VERSION: &str = "1.0.0";
const DID_PREFIX: &str = "did:web:";
/// So a document that is served always has most of its lifetime left.
const REISSUE: Duration = Duration::from_secs(3600);
const CACHE_BYTES: u64 = 32 << 20;
