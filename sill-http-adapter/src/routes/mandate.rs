//! Mandates, agent keys, policy and escalations.

use crate::api::Route;

pub(super) fn routes() -> Vec<Route> {
    Vec::new()
}
