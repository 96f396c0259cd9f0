use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Duration;

use quick_cache::sync::Cache;

use super::{Site, SiteKey, SiteStore};
use crate::Unavailable;
use crate::host::Timestamp;

/// Keeps the sites that public routes ask for, for a second.
///
/// It holds stored sites and never a verdict, so a proof that ages out is refused on time.
pub(super) struct SiteCache {
    entries: Cache<SiteKey, Cached>,
    /// Counts local writes, in stripes by key. An entry read before a write to its stripe is void,
    /// which also covers a read that was in flight while the write happened.
    writes: [AtomicU64; 64],
}

impl SiteCache {
    pub(super) fn new() -> Self {
        Self { entries: Cache::new(MAX_SITES), writes: [const { AtomicU64::new(0) }; _] }
    }

    pub(super) async fn get(
        &self,
        store: &dyn SiteStore,
        key: &SiteKey,
        now: Timestamp,
    ) -> Result<Option<Arc<Site>>, Unavailable> {
        let writes = self.stripe(key).load(Ordering::SeqCst);
        let cached = self.entries.get(key);
        if let Some(hit) =
            cached.filter(|hit| hit.writes == writes && hit.read_at.is_within(LIFETIME, now))
        {
            return Ok(Some(hit.site));
        }
        // Unknown keys are not kept: anyone can make them up, and they would evict real ones.
        let site = store.site_by_key(key).await?.map(Arc::new);
        if let Some(site) = site.clone() {
            self.entries.insert(*key, Cached { site, read_at: now, writes });
        }
        Ok(site)
    }

    pub(super) fn forget(&self, key: &SiteKey) {
        self.stripe(key).fetch_add(1, Ordering::SeqCst);
    }

    fn stripe(&self, key: &SiteKey) -> &AtomicU64 {
        &self.writes[usize::from(key.first_byte()) % self.writes.len()]
    }
}

#[derive(Clone)]
struct Cached {
    site: Arc<Site>,
    read_at: Timestamp,
    writes: u64,
}

/// How soon a change made by another process shows here.
const LIFETIME: Duration = Duration::from_secs(1);
const MAX_SITES: usize = 8192;
