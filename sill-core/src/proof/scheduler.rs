use std::sync::Arc;
use std::time::Duration;

use super::Verifier;
use crate::account::OwnerError;
use crate::host::Timestamp;
use crate::outbox::Slots;
use crate::site::Site;
use crate::{PageRequest, Unavailable};

/// Re-checks sites as they fall due, and announces what time alone has changed.
///
/// It has no timer and needs no runtime: call [`Scheduler::run_due`] as often as suits you. Trust
/// does not depend on it. If it never runs, proofs age out on time all the same.
#[derive(Clone, Debug)]
pub struct Scheduler {
    verifier: Verifier,
    lease: Duration,
    slots: Arc<Slots>,
}

impl Scheduler {
    /// How many sites one scheduler checks at once.
    pub const CONCURRENCY: usize = 32;

    /// A site whose checker dies is taken up again after `lease`, which must be longer than a
    /// check takes.
    pub fn new(verifier: Verifier, lease: Duration) -> Self {
        Self { verifier, lease, slots: Arc::new(Slots::new(Self::CONCURRENCY)) }
    }

    /// Works through every site that is due, most overdue first, and returns how many there were.
    ///
    /// Calls may overlap, in one process or many, and no site is checked twice. Start one on each
    /// tick without waiting for the last, and a slow site delays no other.
    pub async fn run_due(&self) -> Result<usize, Unavailable> {
        let sites = &self.verifier.sites;
        let lease = |limit| async move {
            let now = sites.host().now();
            let leased = sites.store().lease_sites(now, now + self.lease, limit).await?;
            Ok(leased.into_iter().map(|site| (site, now + self.lease)).collect())
        };
        self.slots.drain(lease, |(site, until)| self.attend(site, until)).await
    }

    /// Moves each site's due time to what the current rules give. Call it once at start-up, in
    /// case the interval has changed. It reads every site, and writes only those that moved.
    pub async fn realign(&self) -> Result<(), Unavailable> {
        let sites = &self.verifier.sites;
        let mut after = None;
        loop {
            let page = sites.store().all_sites(None, after, PageRequest::MAX_LIMIT).await?;
            let Some(last) = page.last() else { return Ok(()) };
            after = Some(last.id());
            for site in
                page.into_iter().filter(|site| site.due_at() != site.next_due(sites.rules()))
            {
                unless_overtaken(sites.edit(site, |_| {}).await.map(drop))?;
            }
        }
    }

    async fn attend(&self, site: Site, leased_until: Timestamp) -> Result<(), Unavailable> {
        let (sites, id) = (&self.verifier.sites, site.id());
        let wants_check =
            site.next_check_at(sites.rules()).is_some_and(|at| at <= sites.host().now());
        let result = if wants_check {
            self.verifier.recheck(site).await
        } else {
            sites.edit(site, |_| {}).await.map(drop)
        };
        // After a storage error the lease is left to run out, which spaces the retries.
        unless_overtaken(result)?;
        sites.store().release_site(id, leased_until).await
    }
}

/// A site that was deleted, suspended or rotated meanwhile needs nothing more from this round.
fn unless_overtaken(result: Result<(), OwnerError>) -> Result<(), Unavailable> {
    match result {
        Err(OwnerError::Unavailable(error)) => Err(error),
        _ => Ok(()),
    }
}
