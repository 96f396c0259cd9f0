//! The owner's dashboard.

use crate::api::Route;

pub(crate) fn routes() -> Vec<Route> {
    Vec::new()
}
