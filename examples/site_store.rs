//! Implements the site store over storage of your own, and runs the conformance suite on it.
//!
//! `cargo run --example site_store`
//!
//! A map behind a lock stands in for your database: each method is one query or one transaction.
//! With this one trait, `Sites`, `Verifier` and `Scheduler` run the whole ownership lifecycle.

use std::collections::BTreeMap;

use async_trait::async_trait;
use parking_lot::Mutex;
use sill_core::host::Timestamp;
use sill_core::site::{Domain, Event, Site, SiteKey, SiteStore, SiteWrite};
use sill_core::{AccountId, SiteId, Unavailable, conformance};

#[tokio::main]
pub(crate) async fn main() -> anyhow::Result<()> {
    conformance::site_store(&MyStore::default()).await?;
    println!("the store conforms");
    Ok(())
}

#[derive(Default)]
struct MyStore(Mutex<BTreeMap<SiteId, Row>>);

/// `Site` and `Event` implement serde's traits, so each fits a JSON column.
struct Row {
    site: Site,
    events: Vec<Event>,
    leased_until: Timestamp,
}

impl MyStore {
    fn select(
        &self,
        after: Option<SiteId>,
        limit: usize,
        wanted: impl Fn(&Site) -> bool,
    ) -> Vec<Site> {
        let rows = self.0.lock();
        let sites = rows.values().map(|row| &row.site).filter(|site| Some(site.id()) > after);
        sites.filter(|site| wanted(site)).take(limit).cloned().collect()
    }
}

#[async_trait]
impl SiteStore for MyStore {
    async fn add_site(&self, site: &Site) -> Result<Site, Unavailable> {
        let mut rows = self.0.lock();
        let claim = (site.account_id(), site.domain());
        if let Some(row) =
            rows.values().find(|row| (row.site.account_id(), row.site.domain()) == claim)
        {
            return Ok(row.site.clone());
        }
        rows.insert(
            site.id(),
            Row { site: site.clone(), events: Vec::new(), leased_until: Timestamp::MIN },
        );
        Ok(site.clone())
    }

    async fn save_site(&self, write: &SiteWrite) -> Result<bool, Unavailable> {
        let mut rows = self.0.lock();
        let Some(row) = rows.get_mut(&write.site.id()).filter(|row| write.follows(&row.site))
        else {
            return Ok(false);
        };
        row.site = write.site.clone();
        row.events.extend_from_slice(&write.events);
        Ok(true)
    }

    async fn remove_site(&self, write: &SiteWrite) -> Result<bool, Unavailable> {
        let mut rows = self.0.lock();
        let is_current = rows.get(&write.site.id()).is_some_and(|row| write.follows(&row.site));
        Ok(is_current && rows.remove(&write.site.id()).is_some())
    }

    async fn site(&self, id: SiteId) -> Result<Option<Site>, Unavailable> {
        Ok(self.select(None, 1, |site| site.id() == id).pop())
    }

    async fn site_by_key(&self, key: &SiteKey) -> Result<Option<Site>, Unavailable> {
        Ok(self.select(None, 1, |site| site.key() == *key).pop())
    }

    async fn owned_sites(
        &self,
        account: AccountId,
        after: Option<SiteId>,
        limit: usize,
    ) -> Result<Vec<Site>, Unavailable> {
        Ok(self.select(after, limit, |site| site.account_id() == account))
    }

    async fn all_sites(
        &self,
        domain: Option<&Domain>,
        after: Option<SiteId>,
        limit: usize,
    ) -> Result<Vec<Site>, Unavailable> {
        Ok(self.select(after, limit, |site| domain.is_none_or(|domain| site.domain() == domain)))
    }

    async fn site_events(
        &self,
        account: AccountId,
        site: SiteId,
        after: Option<u64>,
        limit: usize,
    ) -> Result<Vec<Event>, Unavailable> {
        let rows = self.0.lock();
        let owned = rows.get(&site).filter(|row| row.site.account_id() == account);
        let events = owned.into_iter().flat_map(|row| &row.events);
        Ok(events.filter(|event| Some(event.sequence) > after).take(limit).cloned().collect())
    }

    async fn lease_sites(
        &self,
        now: Timestamp,
        until: Timestamp,
        limit: usize,
    ) -> Result<Vec<Site>, Unavailable> {
        let mut rows = self.0.lock();
        let is_due = |row: &&mut Row| {
            row.leased_until <= now && row.site.due_at().is_some_and(|at| at <= now)
        };
        let mut due: Vec<_> = rows.values_mut().filter(is_due).collect();
        due.sort_by_key(|row| row.site.due_at());
        due.truncate(limit);
        due.iter_mut().for_each(|row| row.leased_until = until);
        Ok(due.iter().map(|row| row.site.clone()).collect())
    }

    async fn release_site(&self, id: SiteId, until: Timestamp) -> Result<(), Unavailable> {
        if let Some(row) = self.0.lock().get_mut(&id).filter(|row| row.leased_until == until) {
            row.leased_until = Timestamp::MIN;
        }
        Ok(())
    }
}
