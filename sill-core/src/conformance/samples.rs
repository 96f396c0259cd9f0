//! What the rules store.

use std::time::Duration;

use serde_json::{Value, json};

use super::check::Broken;
use crate::audit::{Batch, Chain, ChainId, Decision, Entry, Head, StoredRecord, leaf_hash};
use crate::host::{Random, SeededRandom, Timestamp};
use crate::site::{Site, SiteWrite};
use crate::{AccountId, SiteId};

/// Makes objects whose ids are new, and differ from those of another seed.
pub(super) struct Samples(SeededRandom);

impl Samples {
    pub(super) fn new(seed: u64) -> Self {
        Self(SeededRandom::insecure(seed))
    }

    pub(super) fn random(&self) -> &dyn Random {
        &self.0
    }

    pub(super) fn account(&self) -> AccountId {
        AccountId::mint(at(0), &self.0)
    }

    pub(super) fn site_id(&self) -> SiteId {
        SiteId::mint(at(0), &self.0)
    }

    pub(super) fn site(&self, account: AccountId, name: &str) -> Result<Site, Broken> {
        Ok(Site::new(account, format!("{name}.example.com").parse()?, at(0), &self.0))
    }

    /// The first batch of a new chain, with nothing in it.
    pub(super) fn chain(&self, account: AccountId) -> Batch {
        let chain = ChainId::new(self.site_id(), Chain::Transactional);
        let head = Head { version: 1, ..Head::empty(account) };
        Batch { chain, head, records: Vec::new(), entries: Vec::new(), jobs: Vec::new() }
    }
}

/// The batch after `batch`, with nothing in it.
pub(super) fn next_batch(batch: &Batch) -> Batch {
    let head = Head { version: batch.head.version + 1, ..batch.head.clone() };
    Batch { chain: batch.chain, head, records: Vec::new(), entries: Vec::new(), jobs: Vec::new() }
}

/// Adds a record whose body a store would change by parsing and writing it again.
pub(super) fn append(batch: &mut Batch, decision: Decision, mandate_id: Option<&str>) {
    let index = batch.head.tree.size();
    let body = format!(r#"{{"z":{index},"aa":1e+21,"b":{}}}"#, json!(ODD));
    let leaf = leaf_hash(body.as_bytes());
    batch.head.last_leaf = Some(leaf);
    let mut record = StoredRecord::new(index, decision, body, batch.head.tree.push(leaf));
    record.mandate_id = mandate_id.map(str::to_owned);
    batch.records.push(record);
}

pub(super) fn entry(key: &str, value: impl Into<Value>) -> Entry {
    Entry::new(key.to_owned(), value.into().to_string())
}

/// The write of `site`'s next version, with one stored field changed.
pub(super) fn next_version(site: &Site, field: &str, value: Value) -> Result<SiteWrite, Broken> {
    let mut stored = serde_json::to_value(site)?;
    stored["version"] = json!(site.version() + 1);
    stored[field] = value;
    Ok(SiteWrite { site: serde_json::from_value(stored)?, events: Vec::new(), jobs: Vec::new() })
}

/// So many seconds into the suite's own time.
pub(super) fn at(seconds: u64) -> Timestamp {
    Timestamp::from_millis(1_780_000_000_123) + Duration::from_secs(seconds)
}

/// Text that databases and hand-made queries get wrong.
pub(super) const ODD: &str = "'; -- \"%_\\ $1 ?1 \0\u{1}\u{2} e\u{301}\u{202e}\u{ffff}\u{1f980}";
/// Names in byte order, which is not the order of a language, of UTF-16 or of numbers.
pub(super) const ORDERED: [&str; 9] =
    ["10", "9", "B", "a", "a b", "a-a", "\u{e9}", "\u{ff5e}", "\u{1f980}"];
/// A limit that does not fit a signed integer.
pub(super) const ALL: usize = usize::MAX;
