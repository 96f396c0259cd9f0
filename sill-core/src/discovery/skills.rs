use std::fmt;

use super::backings::Settings;
use super::{Backing, Products, Skill, SkillStatus, Visits};
use crate::Unavailable;
use crate::mandate::Mandates;
use crate::outbox::Webhooks;
use crate::site::{Site, Sites, VerifiedSite};

/// The registry of each site's skills: what backs them, which are offered, and calling them.
#[derive(Clone)]
pub struct Skills {
    pub(super) products: Products,
    pub(super) mandates: Mandates,
    pub(super) webhooks: Webhooks,
    pub(super) visits: Visits,
}

impl Skills {
    /// Skills backed by `products`, `mandates` and sites' webhooks, limited and recorded by `visits`.
    pub(crate) fn new(
        products: Products,
        mandates: Mandates,
        webhooks: Webhooks,
        visits: Visits,
    ) -> Self {
        Self { products, mandates, webhooks, visits }
    }

    /// The skills that agents are offered, in their fixed order.
    pub fn offered(&self, site: &VerifiedSite) -> Result<Vec<Skill>, Unavailable> {
        let statuses = self.statuses(site, Some(site))?.into_iter();
        Ok(statuses.filter(|status| status.offered).map(|status| status.skill).collect())
    }

    /// Every skill. `verified` is `site` if it is trusted now.
    pub(super) fn statuses(
        &self,
        site: &Site,
        verified: Option<&VerifiedSite>,
    ) -> Result<Vec<SkillStatus>, Unavailable> {
        let settings: Settings = site.section()?;
        let has_feed = self.products.feeds(site)?.live.is_some();
        let takes_orders = verified.map_or(Ok(false), |site| self.mandates.takes_orders(site))?;
        let status = |&skill: &Skill| {
            let backing = match skill {
                _ if settings.webhook_for(skill).is_some() => Some(Backing::Webhook),
                Skill::BrowseCatalog | Skill::CheckAvailability | Skill::Recommend => {
                    has_feed.then_some(Backing::Feed)
                }
                Skill::PlaceOrder | Skill::OrderStatus | Skill::RequestRefund => {
                    takes_orders.then_some(Backing::Processor)
                }
                Skill::TrackShipment => None,
            };
            let disabled = settings.disabled.contains(&skill);
            let offered = backing.is_some() && !disabled && verified.is_some();
            SkillStatus { skill, backing, disabled, offered }
        };
        Ok(Skill::ALL.iter().map(status).collect())
    }

    pub(super) fn sites(&self) -> &Sites {
        &self.products.sites
    }
}

impl fmt::Debug for Skills {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Skills").finish_non_exhaustive()
    }
}
