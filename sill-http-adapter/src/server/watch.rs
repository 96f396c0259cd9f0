//! What a connection is doing, kept in atomics that the roster reads.
//!
//! One patrol over these replaces a timer for every read, write and request.

use std::io::{self, IoSlice};
use std::mem::MaybeUninit;
use std::pin::Pin;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU32, AtomicU64};
use std::task::{Context, Poll, ready};

use bytes::Bytes;
use http_body::{Body, Frame, SizeHint};
use hyper::body::Incoming;
use tokio::io::{AsyncRead, AsyncWrite, ReadBuf};
use tokio::net::TcpStream;

/// Times are milliseconds on the roster's coarse clock.
pub(super) struct Watch {
    clock: Arc<AtomicU64>,
    /// When it was accepted, or a request last began or ended, or bytes were last written.
    active_at: AtomicU64,
    /// When the handshake or headers now arriving began, or [`NEVER`].
    head_since: AtomicU64,
    /// When the client stopped taking bytes, or [`NEVER`].
    stalled_since: AtomicU64,
    /// Requests being answered, and how many of them are waiting for their body.
    requests: AtomicU32,
    reading: AtomicU32,
    /// HTTP/2 reads frames between requests, so there a read does not begin a head.
    multiplexed: AtomicBool,
    /// Whether a request was answered before all of its body had arrived.
    left_unread: AtomicBool,
}

impl Watch {
    pub(super) fn new(clock: Arc<AtomicU64>) -> Self {
        let now = clock.load(Relaxed);
        Self {
            clock,
            active_at: now.into(),
            head_since: now.into(),
            stalled_since: NEVER.into(),
            requests: 0.into(),
            reading: 0.into(),
            multiplexed: false.into(),
            left_unread: false.into(),
        }
    }

    /// Marks a request as being answered until the result is dropped.
    pub(super) fn begin_request(self: &Arc<Self>, multiplexed: bool) -> InFlight {
        self.requests.fetch_add(1, Relaxed);
        self.multiplexed.store(multiplexed, Relaxed);
        self.head_since.store(NEVER, Relaxed);
        self.touch();
        InFlight(self.clone())
    }

    /// How long headers have been arriving.
    pub(super) fn head_age(&self) -> u64 {
        self.age(&self.head_since)
    }

    /// How long a write has been blocked.
    pub(super) fn stall_age(&self) -> u64 {
        self.age(&self.stalled_since)
    }

    /// How long there has been nothing to answer and nothing written.
    pub(super) fn idle_age(&self) -> u64 {
        if self.requests.load(Relaxed) > 0 { 0 } else { self.age(&self.active_at) }
    }

    /// When it was last active, if it now waits only on its client and so has no decision to lose.
    pub(super) fn waiting_since(&self) -> Option<u64> {
        let waiting = self.requests.load(Relaxed) <= self.reading.load(Relaxed);
        waiting.then(|| self.active_at.load(Relaxed))
    }

    fn touch(&self) {
        self.active_at.store(self.clock.load(Relaxed), Relaxed);
    }

    fn age(&self, since: &AtomicU64) -> u64 {
        self.clock.load(Relaxed).saturating_sub(since.load(Relaxed))
    }

    fn start(&self, since: &AtomicU64) {
        since.fetch_min(self.clock.load(Relaxed), Relaxed);
    }

    fn note_write(&self, result: Poll<io::Result<usize>>) -> Poll<io::Result<usize>> {
        if result.is_pending() {
            self.start(&self.stalled_since);
        } else {
            self.stalled_since.store(NEVER, Relaxed);
            self.touch();
        }
        result
    }
}

pub(super) struct InFlight(Arc<Watch>);

impl Drop for InFlight {
    fn drop(&mut self) {
        self.0.touch();
        self.0.requests.fetch_sub(1, Relaxed);
    }
}

/// A socket that tells its [`Watch`] of reads and writes.
pub(super) struct WatchedSocket {
    stream: TcpStream,
    watch: Arc<Watch>,
    is_shut: bool,
}

impl WatchedSocket {
    pub(super) fn new(stream: TcpStream, watch: Arc<Watch>) -> Self {
        Self { stream, watch, is_shut: false }
    }
}

impl AsyncRead for WatchedSocket {
    fn poll_read(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
        buffer: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        let before = buffer.filled().len();
        let result = Pin::new(&mut self.stream).poll_read(context, buffer);
        let watch = &self.watch;
        if buffer.filled().len() > before
            && watch.requests.load(Relaxed) == 0
            && !watch.multiplexed.load(Relaxed)
        {
            watch.start(&watch.head_since);
        }
        result
    }
}

impl AsyncWrite for WatchedSocket {
    fn poll_write(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
        bytes: &[u8],
    ) -> Poll<io::Result<usize>> {
        let result = Pin::new(&mut self.stream).poll_write(context, bytes);
        self.watch.note_write(result)
    }

    fn poll_write_vectored(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
        slices: &[IoSlice<'_>],
    ) -> Poll<io::Result<usize>> {
        let result = Pin::new(&mut self.stream).poll_write_vectored(context, slices);
        self.watch.note_write(result)
    }

    fn is_write_vectored(&self) -> bool {
        self.stream.is_write_vectored()
    }

    fn poll_flush(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut self.stream).poll_flush(context)
    }

    /// Closing on unread bytes resets the connection, which can destroy a 413 or 401 before the
    /// client sees it (RFC 9112 §9.6). So they are discarded, for as long as headers may take.
    fn poll_shutdown(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<io::Result<()>> {
        if !self.is_shut {
            ready!(Pin::new(&mut self.stream).poll_shutdown(context))?;
            self.is_shut = true;
            self.watch.start(&self.watch.head_since);
        }
        let mut scratch = [MaybeUninit::uninit(); 8192];
        while self.watch.left_unread.load(Relaxed) {
            let mut discarded = ReadBuf::uninit(&mut scratch);
            ready!(Pin::new(&mut self.stream).poll_read(context, &mut discarded))?;
            self.watch.left_unread.store(!discarded.filled().is_empty(), Relaxed);
        }
        Poll::Ready(Ok(()))
    }
}

/// A request's body that tells its [`Watch`] while it waits for the client.
pub(super) struct WatchedBody {
    body: Incoming,
    watch: Arc<Watch>,
    waiting: bool,
    ended: bool,
}

impl WatchedBody {
    pub(super) fn new(body: Incoming, watch: Arc<Watch>) -> Self {
        Self { body, watch, waiting: false, ended: false }
    }

    fn set_waiting(&mut self, waiting: bool) {
        match (std::mem::replace(&mut self.waiting, waiting), waiting) {
            (false, true) => drop(self.watch.reading.fetch_add(1, Relaxed)),
            (true, false) => drop(self.watch.reading.fetch_sub(1, Relaxed)),
            _ => {}
        }
    }
}

impl Body for WatchedBody {
    type Data = Bytes;
    type Error = hyper::Error;

    fn poll_frame(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
    ) -> Poll<Option<Result<Frame<Bytes>, hyper::Error>>> {
        let frame = Pin::new(&mut self.body).poll_frame(context);
        self.set_waiting(frame.is_pending());
        self.ended = matches!(frame, Poll::Ready(None));
        if let Poll::Ready(Some(Ok(frame))) = &frame
            && frame.data_ref().is_some_and(|data| data.len() >= PROGRESS_BYTES)
        {
            self.watch.touch();
        }
        frame
    }

    fn is_end_stream(&self) -> bool {
        self.body.is_end_stream()
    }

    fn size_hint(&self) -> SizeHint {
        self.body.size_hint()
    }
}

impl Drop for WatchedBody {
    fn drop(&mut self) {
        self.set_waiting(false);
        self.watch.left_unread.store(!self.ended && !self.body.is_end_stream(), Relaxed);
    }
}

const NEVER: u64 = u64::MAX;
/// An upload that is moving keeps its place; one that drips bytes does not.
const PROGRESS_BYTES: usize = 1024;
