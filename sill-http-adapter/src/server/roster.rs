//! The open connections: their timeouts, and who makes room when there are too many.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use parking_lot::Mutex;
use tokio::sync::{OwnedSemaphorePermit, Semaphore};
use tokio::task::AbortHandle;
use tokio::time::{Instant, sleep, timeout};

use super::ServerConfig;
use super::watch::Watch;
use crate::Api;

pub(super) struct Roster {
    api: Api,
    config: ServerConfig,
    places: Arc<Semaphore>,
    /// By order of arrival.
    open: Mutex<BTreeMap<u64, Entry>>,
    arrivals: AtomicU64,
    /// Milliseconds since the start, as of the last patrol.
    clock: Arc<AtomicU64>,
}

impl Roster {
    pub(super) fn new(config: &ServerConfig, api: Api) -> Self {
        let places = Semaphore::new(config.max_connections.clamp(1, Semaphore::MAX_PERMITS));
        let (open, arrivals, clock) = Default::default();
        Self { api, config: config.clone(), places: places.into(), open, arrivals, clock }
    }

    /// Finds a place for a connection, and spawns the future that serves it.
    pub(super) async fn admit<F>(self: &Arc<Self>, serve: impl FnOnce(Arc<Watch>) -> F)
    where
        F: Future<Output = ()> + Send + 'static,
    {
        let permit = loop {
            if self.places.available_permits() == 0 {
                self.make_room();
            }
            if let Ok(Ok(permit)) = timeout(PATROL, self.places.clone().acquire_owned()).await {
                break permit;
            }
        };
        let (id, watch) =
            (self.arrivals.fetch_add(1, Relaxed), Arc::new(Watch::new(self.clock.clone())));
        // Listed before it is spawned, since it may end at once.
        self.open.lock().insert(id, Entry { watch: watch.clone(), task: None });
        self.api.meters().connections.inc();
        let (place, serve) = (Place { roster: self.clone(), id, _permit: permit }, serve(watch));
        let task = tokio::spawn(async move {
            let _place = place;
            serve.await;
        });
        if let Some(entry) = self.open.lock().get_mut(&id) {
            entry.task = Some(task.abort_handle());
        }
    }

    /// Closes the connections that have waited longest on their clients. It takes several, so
    /// that a flood of arrivals does not cost a scan each.
    pub(super) fn make_room(&self) {
        let mut open = self.open.lock();
        let batch = open.len().div_ceil(EVICTED_SHARE);
        let since = |(id, entry): (&u64, &Entry)| Some((entry.watch.waiting_since()?, *id));
        let mut waiting: Vec<_> = open.iter().filter_map(since).collect();
        waiting.sort_unstable();
        let evicted = waiting.iter().take(batch).filter_map(|(_, id)| open.remove(id));
        let evicted: Vec<_> = evicted.map(|entry| (entry, "evicted")).collect();
        drop(open);
        self.cut_off(evicted);
    }

    /// Keeps the clock and enforces the timeouts. It never returns.
    pub(super) async fn patrol(&self) {
        let began = Instant::now();
        let over = |age: u64, limit: Duration| Duration::from_millis(age) > limit + PATROL;
        loop {
            sleep(PATROL).await;
            self.clock.store(began.elapsed().as_millis().try_into().unwrap_or(0), Relaxed);
            self.cut_off_where(|watch| {
                if over(watch.head_age(), self.config.header_timeout) {
                    Some("header_timeout")
                } else if over(watch.stall_age(), self.config.write_timeout) {
                    Some("write_timeout")
                } else {
                    over(watch.idle_age(), self.config.idle_timeout).then_some("idle_timeout")
                }
            });
        }
    }

    /// Waits until every connection has closed, closing those that hold up nothing but the exit.
    pub(super) async fn drain(&self) {
        while !self.open.lock().is_empty() {
            self.cut_off_where(|watch| {
                let silence = Duration::from_millis(watch.idle_age().max(watch.head_age()));
                (silence > CLOSING_PATIENCE).then_some("shutdown")
            });
            sleep(DRAIN_POLL).await;
        }
    }

    pub(super) fn abandon(&self) {
        self.cut_off_where(|_| Some("shutdown"));
    }

    fn cut_off_where(&self, reason: impl Fn(&Watch) -> Option<&'static str>) {
        let mut open = self.open.lock();
        let doomed = open.iter().filter_map(|(id, entry)| Some((*id, reason(&entry.watch)?)));
        let doomed: Vec<_> = doomed.collect();
        let doomed =
            doomed.into_iter().filter_map(|(id, reason)| Some((open.remove(&id)?, reason)));
        let doomed = doomed.collect();
        drop(open);
        self.cut_off(doomed);
    }

    fn cut_off(&self, entries: Vec<(Entry, &'static str)>) {
        for (entry, reason) in entries {
            self.api.meters().count_dropped(reason);
            entry.task.iter().for_each(AbortHandle::abort);
        }
    }
}

struct Entry {
    watch: Arc<Watch>,
    task: Option<AbortHandle>,
}

/// Held by a connection's task, however that ends.
struct Place {
    roster: Arc<Roster>,
    id: u64,
    _permit: OwnedSemaphorePermit,
}

impl Drop for Place {
    fn drop(&mut self) {
        self.roster.open.lock().remove(&self.id);
        self.roster.api.meters().connections.dec();
    }
}

/// How often timeouts are looked at, which is also how late one can fire.
const PATROL: Duration = Duration::from_millis(250);
/// One connection in this many makes room at a time.
const EVICTED_SHARE: usize = 32;
/// How long a silent client may delay a shutdown.
const CLOSING_PATIENCE: Duration = Duration::from_secs(1);
const DRAIN_POLL: Duration = Duration::from_millis(20);
