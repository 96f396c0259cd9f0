//! Bodies: what is sent, and bounded reading of what arrives.

use std::error::Error;
use std::fmt;
use std::pin::Pin;
use std::task::{Context, Poll};
use std::time::Duration;

use bytes::Bytes;
use futures_util::stream::BoxStream;
use futures_util::{Stream, StreamExt, TryStreamExt};
use http::StatusCode;
use http_body::{Body as _, Frame, SizeHint};
use http_body_util::BodyExt;
use http_body_util::combinators::UnsyncBoxBody;
use sill_core::Unavailable;
use tokio::time::{Instant, timeout_at};

use super::Failure;

/// The body of a response.
#[derive(Default)]
pub struct Body {
    whole: Bytes,
    chunks: Option<BoxStream<'static, Result<Bytes, Unavailable>>>,
}

impl Body {
    pub(crate) fn whole(bytes: impl Into<Bytes>) -> Self {
        Self { whole: bytes.into(), chunks: None }
    }

    /// A stream that fails aborts the response, so that a part is never taken for the whole.
    pub(crate) fn stream<T: Into<Bytes> + 'static>(
        chunks: impl Stream<Item = Result<T, Unavailable>> + Send + 'static,
    ) -> Self {
        let logged = |error: &Unavailable| tracing::error!(%error, "a response was cut short");
        let chunks = chunks.map_ok(Into::into).inspect_err(logged);
        Self { whole: Bytes::new(), chunks: Some(chunks.boxed()) }
    }
}

impl http_body::Body for Body {
    type Data = Bytes;
    type Error = Unavailable;

    fn poll_frame(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
    ) -> Poll<Option<Result<Frame<Bytes>, Unavailable>>> {
        if let Some(chunks) = &mut self.chunks {
            return chunks.poll_next_unpin(context).map_ok(Frame::data);
        }
        let whole = std::mem::take(&mut self.whole);
        Poll::Ready((!whole.is_empty()).then(|| Ok(Frame::data(whole))))
    }

    fn is_end_stream(&self) -> bool {
        self.chunks.is_none() && self.whole.is_empty()
    }

    fn size_hint(&self) -> SizeHint {
        match self.chunks {
            Some(_) => SizeHint::default(),
            None => SizeHint::with_exact(self.whole.len() as u64),
        }
    }
}

impl fmt::Debug for Body {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Body").finish_non_exhaustive()
    }
}

pub(crate) type BoxError = Box<dyn Error + Send + Sync>;

/// A request's unread body. An empty one costs no allocation.
#[derive(Default)]
pub(crate) struct RequestBody(Option<UnsyncBoxBody<Bytes, BoxError>>);

impl RequestBody {
    pub(crate) fn new<B>(body: B) -> Self
    where
        B: http_body::Body<Data = Bytes> + Send + 'static,
        B::Error: Into<BoxError>,
    {
        Self((!body.is_end_stream()).then(|| body.map_err(Into::into).boxed_unsync()))
    }

    /// Stops at the first byte past `limit`, or before any if the declared length is too great.
    pub(super) async fn read(self, limit: usize) -> Result<Bytes, Failure> {
        let Some(mut body) = self.0 else { return Ok(Bytes::new()) };
        if body.size_hint().lower() > limit as u64 {
            return Err(too_large(limit));
        }
        let (began, mut bytes) = (Instant::now(), Vec::new());
        while !body.is_end_stream() {
            let earned = Duration::from_secs((bytes.len() / MIN_BYTES_PER_SECOND) as u64);
            let deadline = (began + earned).min(Instant::now()) + BODY_TIMEOUT;
            let frame = timeout_at(deadline, body.frame()).await.map_err(|_| too_slow())?;
            let Some(frame) = frame.transpose().map_err(|_| broken())? else { break };
            let data = frame.into_data().unwrap_or_default();
            if bytes.len() + data.len() > limit {
                return Err(too_large(limit));
            }
            bytes.extend_from_slice(&data);
        }
        Ok(bytes.into())
    }
}

pub(super) fn too_large(limit: usize) -> Failure {
    let message = format!("the body is over this route's limit of {limit} bytes");
    Failure::new(StatusCode::PAYLOAD_TOO_LARGE, "body_too_large", message)
}

fn too_slow() -> Failure {
    Failure::new(StatusCode::REQUEST_TIMEOUT, "body_timeout", "the body did not arrive in time")
}

fn broken() -> Failure {
    Failure::new(StatusCode::BAD_REQUEST, "invalid_request", "the body was cut short or malformed")
}

/// The limit of a route that sets none.
pub(super) const DEFAULT_BODY_BYTES: usize = 64 * 1024;
/// No route may take more.
pub(super) const MAX_BODY_BYTES: usize = 64 * 1024 * 1024;
/// How long a body may pause, or lag behind [`MIN_BYTES_PER_SECOND`].
const BODY_TIMEOUT: Duration = Duration::from_secs(10);
const MIN_BYTES_PER_SECOND: usize = 32 * 1024;
