//! How much a mandate charges or refunds.

use super::file::{Charge, File};
use super::{Mandates, Offer, Purpose, Reason, Rejection, SettlementStatus, Terms};
use crate::Unavailable;
use crate::money::{Amount, Money};
use crate::site::Site;

impl Mandates {
    /// What the site asks for the product of an order.
    pub(super) async fn offer(
        &self,
        site: &Site,
        terms: &Terms,
    ) -> Result<Option<Offer>, Unavailable> {
        match &terms.purpose {
            Purpose::PlaceOrder { sku, .. } => self.0.storefront.offer(site, sku).await,
            Purpose::RequestRefund { .. } => Ok(None),
        }
    }
}

/// The amount for `terms`, given the `offer` of an order or the `original` of a refund.
pub(super) fn price(
    terms: &Terms,
    offer: Option<&Offer>,
    original: Option<&File>,
) -> Result<Money, Rejection> {
    let amount = match terms.purpose {
        Purpose::PlaceOrder { quantity, .. } => {
            order_total(terms, offer.ok_or(Reason::SkuUnknown)?, quantity)?
        }
        Purpose::RequestRefund { .. } => {
            let original = original.ok_or(Reason::OriginalMandateUnknown)?;
            // Another agent learns nothing of the order, not even its currency.
            let own = original.charge.as_ref().filter(|_| original.agent_id == terms.agent_id);
            let order = own.filter(|charge| charge.purpose.original().is_none());
            refund(terms, order.ok_or(Reason::RefundNotAllowed)?)?
        }
    };
    Ok(Money::new(amount, terms.max_amount.currency))
}

fn order_total(terms: &Terms, offer: &Offer, quantity: u64) -> Result<Amount, Rejection> {
    if !offer.in_stock {
        return Err(Reason::OutOfStock.into());
    }
    let Money { amount: limit, currency } = terms.max_amount;
    if offer.price.currency != currency || terms.cart_currency.is_some_and(|cart| cart != currency)
    {
        let message = format!("the product is priced in {}", offer.price.currency);
        return Err(Rejection::new(Reason::CurrencyMismatch, message));
    }
    if terms.cart_total.is_some_and(|cart| cart > limit) {
        let message = "cart_total is more than max_amount";
        return Err(Rejection::new(Reason::AmountExceedsMandate, message));
    }
    offer.price.amount.checked_mul(quantity).filter(|total| *total <= limit).ok_or_else(|| {
        let message = format!("{quantity} at {} is more than {}", offer.price, terms.max_amount);
        Rejection::new(Reason::AmountExceedsMandate, message)
    })
}

fn refund(terms: &Terms, order: &Charge) -> Result<Amount, Rejection> {
    if order.amount.currency != terms.max_amount.currency {
        let message = format!("the order was in {}", order.amount.currency);
        return Err(Rejection::new(Reason::CurrencyMismatch, message));
    }
    if order.status != SettlementStatus::Captured {
        let message = format!("nothing has been captured; the settlement is {}", order.status);
        return Err(Rejection::new(Reason::RefundNotAllowed, message));
    }
    match order.amount.amount.saturating_sub(order.reserved) {
        Amount::ZERO => Err(Rejection::new(
            Reason::RefundNotAllowed,
            "earlier and pending refunds cover the whole order",
        )),
        left => Ok(left.min(terms.max_amount.amount)),
    }
}
