//! Runs a write to its end when its client leaves.
//!
//! A server drops a request's future when the connection closes. Only then is the rest of it
//! given a task of its own, so that the usual case pays for no spawn.

use std::pin::Pin;
use std::sync::Arc;
use std::task::{Context, Poll, ready};

use futures_util::FutureExt;
use futures_util::future::BoxFuture;
use tokio::runtime::Handle;
use tokio::sync::Semaphore;

pub(super) struct Completions(Arc<Semaphore>);

impl Completions {
    pub(super) fn new() -> Self {
        Self(Arc::new(Semaphore::new(MAX_ABANDONED as usize)))
    }

    pub(super) fn protect<T: Send + 'static>(&self, work: BoxFuture<'static, T>) -> Protected<T> {
        Protected { work: Some(work), places: self.0.clone() }
    }

    pub(super) async fn drain(&self) {
        drop(self.0.acquire_many(MAX_ABANDONED).await);
    }
}

pub(super) struct Protected<T: Send + 'static> {
    work: Option<BoxFuture<'static, T>>,
    places: Arc<Semaphore>,
}

impl<T: Send + 'static> Future for Protected<T> {
    type Output = T;

    fn poll(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<T> {
        let Some(work) = &mut self.work else { return Poll::Pending };
        let output = ready!(work.poll_unpin(context));
        self.work = None;
        Poll::Ready(output)
    }
}

impl<T: Send + 'static> Drop for Protected<T> {
    fn drop(&mut self) {
        if let Some(work) = self.work.take()
            && let Ok(place) = self.places.clone().try_acquire_owned()
            && let Ok(runtime) = Handle::try_current()
        {
            runtime.spawn(work.map(|_| drop(place)));
        }
    }
}

/// Beyond this many, an abandoned write is dropped. Each store write is atomic either way.
const MAX_ABANDONED: u32 = 4096;
