use std::collections::BTreeMap;
use std::ops::Range;

use async_trait::async_trait;

use super::MemoryStore;
use crate::audit::{ActivityStore, Tally};
use crate::host::Timestamp;
use crate::{SiteId, Unavailable};

pub(super) type Tallies = BTreeMap<(Option<SiteId>, Timestamp, String), u64>;

#[async_trait]
impl ActivityStore for MemoryStore {
    async fn add_tallies(&self, tallies: &[Tally]) -> Result<(), Unavailable> {
        self.call(|tables| {
            for tally in tallies {
                let key = (tally.site_id, tally.hour, tally.name.clone());
                let count = tables.activity.entry(key).or_default();
                *count = count.saturating_add(tally.count);
            }
        })
        .await
    }

    async fn tallies(
        &self,
        site: Option<SiteId>,
        period: Range<Timestamp>,
    ) -> Result<Vec<Tally>, Unavailable> {
        self.call(|tables| {
            (tables.activity.range((site, period.start, String::new())..))
                .take_while(|((of, hour, _), _)| *of == site && *hour < period.end)
                .map(|((_, hour, name), count)| Tally::new(site, *hour, name.clone(), *count))
                .collect()
        })
        .await
    }

    async fn prune_tallies(&self, before: Timestamp) -> Result<(), Unavailable> {
        self.call(|tables| tables.activity.retain(|(_, hour, _), _| *hour >= before)).await
    }
}
