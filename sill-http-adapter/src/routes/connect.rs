//! Connecting Shopify and Stripe.

use crate::api::Route;

pub(super) fn routes() -> Vec<Route> {
    Vec::new()
}
