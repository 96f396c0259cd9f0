//! The name that ties a request to its log lines.

use std::fmt;
use std::sync::atomic::{AtomicU64, Ordering};

use http::{HeaderMap, HeaderName, HeaderValue};
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_encode};
use sill_core::host::Random;

/// Counts from a random start, so that nodes' ids differ and minting one costs nothing.
pub(super) struct RequestIds(AtomicU64);

impl RequestIds {
    pub(super) fn new(random: &dyn Random) -> Self {
        let mut start = [0; 8];
        random.fill(&mut start);
        Self(u64::from_le_bytes(start).into())
    }

    /// The caller's id unless it is empty or too long, and otherwise a new one.
    pub(super) fn of(&self, headers: &HeaderMap) -> RequestId {
        match headers.get(HEADER).filter(|id| (1..=MAX_ID_BYTES).contains(&id.len())) {
            Some(id) => RequestId::Given(id.clone()),
            None => RequestId::Minted(self.0.fetch_add(1, Ordering::Relaxed)),
        }
    }
}

pub(super) enum RequestId {
    Given(HeaderValue),
    Minted(u64),
}

impl RequestId {
    /// A minted id is sent only with our own faults, where the caller may want to report it.
    pub(super) fn apply(self, response: &mut super::Response) {
        let value = match self {
            Self::Given(id) => Some(id),
            minted if response.status().is_server_error() => minted.to_string().parse().ok(),
            Self::Minted(_) => None,
        };
        if let Some(value) = value {
            response.headers_mut().insert(HEADER, value);
        }
    }
}

/// The form for logs, in which a caller's id cannot pass for another field.
impl fmt::Display for RequestId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Given(id) => percent_encode(id.as_bytes(), UNFIT_FOR_LOGS).fmt(f),
            Self::Minted(count) => write!(f, "req_{count:016x}"),
        }
    }
}

const HEADER: HeaderName = HeaderName::from_static("x-sill-request-id");
const MAX_ID_BYTES: usize = 256;
const UNFIT_FOR_LOGS: &AsciiSet = &NON_ALPHANUMERIC
    .remove(b'-')
    .remove(b'_')
    .remove(b'.')
    .remove(b':')
    .remove(b'/')
    .remove(b'+')
    .remove(b'=');
