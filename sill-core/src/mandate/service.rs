//! The service that joins the checks, the policy, the ledger and the processors.

use std::fmt;
use std::sync::Arc;
use std::time::Duration;

use super::escalation::Timeouts;
use super::key_reads::KeyReads;
use super::processor::{Sandbox, WebhookProcessor};
use super::settlement::{InFlight, Settler};
use super::versions::PolicyCache;
use super::{AgentKeyStore, Processor, Storefront};
use crate::audit::{Activity, Audit, Chain, ChainId, Decision};
use crate::crypto::SealingKey;
use crate::host::{Host, Timestamp};
use crate::limit::{ClientAddress, Limiter, Rate};
use crate::outbox::{JobHandler, Webhooks};
use crate::site::{Sites, Tier};
use crate::{AccountId, SiteId};

/// Decides and settles mandates, and serves the owner's side of them. Cloning is cheap.
///
/// Get one from `Sill::mandates`. Another account's object is always
/// [`OwnerError::NotFound`](crate::account::OwnerError::NotFound).
#[derive(Clone)]
pub struct Mandates(pub(super) Arc<Inner>);

impl Mandates {
    /// `ports.processors` come first, so one of them can take a built-in kind's place.
    pub(crate) fn new(ports: Ports, settings: MandateSettings) -> Self {
        let mut processors = ports.processors;
        let built_in: [Arc<dyn Processor>; 2] =
            [Arc::new(Sandbox), Arc::new(WebhookProcessor(ports.webhooks))];
        for processor in built_in {
            if processors.iter().all(|added| added.kind() != processor.kind()) {
                processors.push(processor);
            }
        }
        Self(Arc::new(Inner {
            sites: ports.sites,
            audit: ports.audit,
            activity: ports.activity,
            keys: ports.keys,
            key_reads: KeyReads::default(),
            storefront: ports.storefront,
            sealing: ports.sealing,
            per_address: ports.public_posts,
            per_site: Limiter::new(settings.per_site),
            per_account: Limiter::new(settings.per_account),
            policies: PolicyCache::new(),
            in_flight: InFlight::default(),
            processors,
            settings,
        }))
    }

    /// What the outbox needs for settlements and for escalations that time out.
    pub(crate) fn handlers(&self) -> Vec<Arc<dyn JobHandler>> {
        vec![Arc::new(Settler(self.clone())), Arc::new(Timeouts(self.clone()))]
    }

    pub(super) fn host(&self) -> &Host {
        self.0.sites.host()
    }

    pub(super) fn now(&self) -> Timestamp {
        self.host().now()
    }

    /// Counts a record that has been committed.
    pub(super) fn count(&self, site: SiteId, decision: Decision) {
        let name = match decision {
            Decision::Observed => "decision.observed",
            Decision::Approved => "decision.approved",
            Decision::Rejected => "decision.rejected",
            Decision::Escalated => "decision.escalated",
            Decision::EscalatedApproved => "decision.escalated_approved",
            Decision::EscalatedRejected => "decision.escalated_rejected",
            Decision::VerificationRejected => "decision.verification_rejected",
            Decision::Settled => "decision.settled",
            Decision::SettlementFailed => "decision.settlement_failed",
        };
        self.0.activity.count(site, name);
    }
}

impl fmt::Debug for Mandates {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Mandates").field("settings", &self.0.settings).finish_non_exhaustive()
    }
}

/// An installation's settings for mandates.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct MandateSettings {
    /// The least tier at which a site takes mandates. The default is `medium-high`.
    pub min_tier: Tier,
    /// How long an escalation waits before it is rejected. The default is 24 hours.
    pub escalation_timeout: Duration,
    /// Verified, unreplayed mandates, per site and node. The default is 6,000 a minute.
    pub per_site: Rate,
    /// The same per account. The default is 60,000 a minute.
    pub per_account: Rate,
}

impl Default for MandateSettings {
    fn default() -> Self {
        Self {
            min_tier: Tier::MediumHigh,
            escalation_timeout: Duration::from_secs(86_400),
            per_site: Rate::per_minute(6000),
            per_account: Rate::per_minute(60_000),
        }
    }
}

/// What [`Mandates`] is built from.
pub(crate) struct Ports {
    pub(crate) sites: Sites,
    pub(crate) audit: Audit,
    pub(crate) activity: Activity,
    pub(crate) keys: Arc<dyn AgentKeyStore>,
    pub(crate) storefront: Arc<dyn Storefront>,
    pub(crate) processors: Vec<Arc<dyn Processor>>,
    pub(crate) webhooks: Webhooks,
    pub(crate) sealing: SealingKey,
    pub(crate) public_posts: Arc<Limiter<ClientAddress>>,
}

pub(super) struct Inner {
    pub(super) settings: MandateSettings,
    pub(super) sites: Sites,
    pub(super) audit: Audit,
    pub(super) activity: Activity,
    pub(super) keys: Arc<dyn AgentKeyStore>,
    pub(super) key_reads: KeyReads,
    pub(super) storefront: Arc<dyn Storefront>,
    pub(super) processors: Vec<Arc<dyn Processor>>,
    pub(super) sealing: SealingKey,
    pub(super) per_address: Arc<Limiter<ClientAddress>>,
    pub(super) per_site: Limiter<SiteId>,
    pub(super) per_account: Limiter<AccountId>,
    pub(super) policies: PolicyCache,
    pub(super) in_flight: InFlight,
}

/// The chain that holds all of a site's state about mandates.
pub(super) fn chain(site: SiteId) -> ChainId {
    ChainId::new(site, Chain::Transactional)
}
