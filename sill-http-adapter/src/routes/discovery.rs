//! What a proven site publishes, and its products.

use crate::api::Route;

pub(super) fn routes() -> Vec<Route> {
    Vec::new()
}
