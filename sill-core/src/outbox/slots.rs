use futures_util::future::{Either, select};
use futures_util::stream::FuturesUnordered;
use futures_util::{FutureExt, StreamExt};
use parking_lot::Mutex;

use crate::Unavailable;

/// Bounds how much leased work is in flight, over any number of overlapping calls.
///
/// Because calls may overlap, a host can start one on every tick without waiting for the last,
/// and an item that is slow holds only its own slot.
#[derive(Debug)]
pub(crate) struct Slots(Mutex<usize>);

impl Slots {
    pub(crate) fn new(count: usize) -> Self {
        Self(Mutex::new(count))
    }

    /// Claims as many items as there are free slots and works on them together, claiming more as
    /// slots come free, until nothing is due. Returns how many items it worked on.
    ///
    /// An error stops further claims, lets the work in flight finish, and is then returned.
    pub(crate) async fn drain<T, C, W>(
        &self,
        claim: impl Fn(usize) -> C,
        work: impl Fn(T) -> W,
    ) -> Result<usize, Unavailable>
    where
        C: Future<Output = Result<Vec<T>, Unavailable>>,
        W: Future<Output = Result<(), Unavailable>>,
    {
        let mut running = FuturesUnordered::new();
        let (mut started, mut failure, mut more) = (0, None, true);
        loop {
            let mut free = self.take(if more && failure.is_none() { usize::MAX } else { 0 });
            if free.count > 0 {
                let mut claiming = std::pin::pin!(claim(free.count));
                // Work in flight keeps being polled while the store answers.
                let claimed = loop {
                    match select(&mut claiming, running.next()).await {
                        Either::Left((claimed, _)) => break claimed,
                        Either::Right((Some(Err(error)), _)) => failure = Some(error),
                        Either::Right((Some(Ok(())), _)) => {}
                        Either::Right((None, claiming)) => break claiming.await,
                    }
                };
                let items = claimed.unwrap_or_else(|error| {
                    failure = Some(error);
                    Vec::new()
                });
                more = items.len() >= free.count;
                started += items.len();
                for item in items {
                    let (slot, work) = (free.split_one(), work(item));
                    running.push(async move {
                        let _slot = slot;
                        work.await
                    });
                }
                continue;
            }
            let Some(first) = running.next().await else {
                return failure.map_or(Ok(started), Err);
            };
            // Work tends to end in bunches. One claim for the bunch is one write, not many.
            let ended = std::iter::from_fn(|| running.next().now_or_never().flatten());
            for result in std::iter::once(first).chain(ended) {
                failure = failure.or(result.err());
            }
        }
    }

    fn take(&self, most: usize) -> Held<'_> {
        let mut free = self.0.lock();
        let count = most.min(*free);
        *free -= count;
        Held { slots: self, count }
    }
}

struct Held<'a> {
    slots: &'a Slots,
    count: usize,
}

impl Held<'_> {
    fn split_one(&mut self) -> Self {
        let count = self.count.min(1);
        self.count -= count;
        Self { slots: self.slots, count }
    }
}

impl Drop for Held<'_> {
    fn drop(&mut self) {
        *self.slots.0.lock() += self.count;
    }
}
