//! Wires the connect module.

use std::sync::Arc;

use super::Parts;
use crate::outbox::JobHandler;

/// What the builder collects for this module.
#[derive(Default)]
pub(super) struct Settings {}

pub(super) struct Wired {}

pub(super) fn wire(_parts: &Parts, _discovery: &super::discovery::Wired) -> Wired {
    Wired {}
}

impl Wired {
    pub(super) fn handlers(&self) -> Vec<Arc<dyn JobHandler>> {
        Vec::new()
    }

    pub(super) fn checks(&self) -> Vec<Arc<dyn crate::proof::ConnectionCheck>> {
        Vec::new()
    }
}
