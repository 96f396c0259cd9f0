//! Wires the discovery module.

use std::sync::Arc;

use super::Parts;
use crate::outbox::JobHandler;

pub(super) struct Wired {}

pub(super) fn wire(_parts: &Parts, _mandate: &super::mandate::Wired) -> Wired {
    Wired {}
}

impl Wired {
    pub(super) fn handlers(&self) -> Vec<Arc<dyn JobHandler>> {
        Vec::new()
    }
}
