use serde::Serialize;

use crate::site::Observation;

/// An observation with the steps that led to it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Trace {
    /// What was seen.
    pub observation: Observation,
    /// How, in order.
    pub steps: Vec<Step>,
}

/// One thing that a check did.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Step {
    /// What kind of thing.
    pub stage: Stage,
    /// Whether it went as a passing check needs.
    pub ok: bool,
    /// What happened, in one line of plain text.
    pub detail: String,
}

impl Step {
    pub(super) fn new(stage: Stage, ok: bool, detail: impl Into<String>) -> Self {
        Self { stage, ok, detail: detail.into() }
    }
}

named_enum! {
    /// The kinds of [`Step`].
    #[non_exhaustive]
    pub enum Stage {
        /// Looking up a name.
        Dns = "dns",
        /// Judging an address and connecting to it.
        Connect = "connect",
        /// The handshake and the certificate.
        Tls = "tls",
        /// A request and its response.
        Http = "http",
        /// Following or refusing a redirect.
        Redirect = "redirect",
        /// Looking for the token in what was read.
        Match = "match",
    }
}
