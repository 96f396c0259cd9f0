//! What the ledger keeps, for ever, about each mandate that was decided.

use serde::{Deserialize, Serialize};

use super::counters::Spend;
use super::processor::Payee;
use super::service::chain;
use super::{
    AgentId, MandateId, MandateStatus, Mandates, Original, Purpose, Settlement, SettlementStatus,
    Verdict,
};
use crate::audit::{Draft, Entry};
use crate::crypto::{Hash, Sealed};
use crate::host::Timestamp;
use crate::money::{Amount, Money};
use crate::site::SiteKey;
use crate::{SiteId, Unavailable};

/// One mandate's entry. That it exists is what makes a second use of the id a replay.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct File {
    pub(super) site_id: SiteId,
    pub(super) mandate_id: MandateId,
    pub(super) agent_id: AgentId,
    /// Of the signed bytes.
    pub(super) digest: Hash,
    pub(super) original: Original,
    /// `None` if the mandate was rejected at once.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) charge: Option<Charge>,
}

/// The money that an approved or escalated mandate moves, in either direction.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Charge {
    pub(super) purpose: Purpose,
    pub(super) amount: Money,
    pub(super) payee: Payee,
    /// Lets a worker find the site through the cache.
    pub(super) site_key: SiteKey,
    /// Also names the day whose caps it counts towards.
    pub(super) decided_at: Timestamp,
    pub(super) verdict: Verdict,
    pub(super) status: SettlementStatus,
    /// How many requests have been queued for the processor. Only the last is live.
    pub(super) steps: u32,
    /// Of an order, its refunds that have not failed: escalated, pending, unknown or done.
    pub(super) reserved: Amount,
    /// Of an order, its refunds that are done.
    pub(super) refunded: Amount,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) review_until: Option<Timestamp>,
    /// When the live step's idempotency key was first used.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) first_attempt: Option<Timestamp>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) principal: Option<Hash>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) buyer: Option<Buyer>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) reference: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) code: Option<String>,
}

/// What the processor must be told and nobody else may read. It goes once the first step ends.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Buyer {
    pub(super) payment_method: Option<Sealed>,
    pub(super) principal_id: Option<Sealed>,
}

impl File {
    /// It names the site, because the keys of tagged entries must be unique within an account.
    pub(super) fn key(site: SiteId, mandate: MandateId) -> String {
        format!("mandate/{mandate}/{site}")
    }

    /// Marks the orders of `site` that wait for its owner.
    pub(super) fn open_tag(site: SiteId) -> String {
        format!("order.open/{site}")
    }

    /// The file that a job, an escalation or a refund refers to.
    pub(super) fn expect(draft: &Draft<'_>, key: &str) -> Result<Self, Unavailable> {
        draft.get(key)?.ok_or_else(|| Unavailable::storage(format!("{key} is missing")))
    }

    pub(super) fn charge(&self) -> Result<&Charge, Unavailable> {
        self.charge.as_ref().ok_or_else(no_charge)
    }

    pub(super) fn charge_mut(&mut self) -> Result<&mut Charge, Unavailable> {
        self.charge.as_mut().ok_or_else(no_charge)
    }

    pub(super) fn save(&self, draft: &mut Draft<'_>) -> Result<(), Unavailable> {
        let mut entry = Entry::encode(Self::key(self.site_id, self.mandate_id), self)?;
        let is_open = self.charge.as_ref().is_some_and(|charge| charge.status.awaits_owner());
        entry.tag = is_open.then(|| Self::open_tag(self.site_id));
        draft.put(entry);
        Ok(())
    }

    /// The entries that hold its share: the day's totals for an order, the order for a refund.
    pub(super) fn share_keys(&self) -> Result<Vec<String>, Unavailable> {
        let charge = self.charge()?;
        Ok(match charge.purpose.original() {
            Some(order) => vec![Self::key(self.site_id, order)],
            None => self.spend(charge).keys,
        })
    }

    /// Gives back its share, once it is certain that no money has moved or will.
    pub(super) fn release(&self, draft: &mut Draft<'_>) -> Result<(), Unavailable> {
        let charge = self.charge()?;
        let amount = charge.amount.amount;
        if charge.purpose.original().is_none() {
            return self.spend(charge).give_back(draft, amount);
        }
        self.change_original(draft, |order| {
            order.reserved = order.reserved.saturating_sub(amount);
            Some(())
        })
    }

    /// For a refund, changes the order that it is against. `change` gives `None` on overflow.
    pub(super) fn change_original(
        &self,
        draft: &mut Draft<'_>,
        change: impl FnOnce(&mut Charge) -> Option<()>,
    ) -> Result<(), Unavailable> {
        let Some(order) = self.charge()?.purpose.original() else { return Ok(()) };
        let mut order = Self::expect(draft, &Self::key(self.site_id, order))?;
        change(order.charge_mut()?).ok_or_else(|| Unavailable::storage("refunds overflow"))?;
        order.save(draft)
    }

    /// An escalation whose time is up counts as rejected whether or not its job has run.
    pub(super) fn status(&self, now: Timestamp) -> MandateStatus {
        let outcome = match &self.charge {
            Some(charge) if charge.review_until.is_none_or(|until| now < until) => charge.verdict,
            _ => Verdict::Rejected,
        };
        let none =
            Settlement { status: SettlementStatus::None, processor: None, moves_money: None };
        let settlement = self.charge.as_ref().map_or(none, Charge::settlement);
        MandateStatus { mandate_id: self.mandate_id, outcome, settlement }
    }

    fn spend(&self, charge: &Charge) -> Spend {
        Spend::new(charge.decided_at, charge.amount.currency, &self.agent_id, charge.principal)
    }
}

impl Charge {
    pub(super) fn settlement(&self) -> Settlement {
        Settlement {
            status: self.status,
            processor: Some(self.payee.processor.clone()),
            moves_money: Some(self.payee.moves_money),
        }
    }
}

impl Buyer {
    /// Ties a sealed value to its mandate and field.
    pub(super) fn context(site: SiteId, mandate: MandateId, field: &str) -> String {
        format!("mandate/{site}/{mandate}/{field}")
    }
}

impl Mandates {
    pub(super) async fn file(
        &self,
        site: SiteId,
        mandate: MandateId,
    ) -> Result<Option<File>, Unavailable> {
        let found = self.0.audit.ledger().read(chain(site), &[File::key(site, mandate)]).await?;
        found.entries.first().map(Entry::decode).transpose()
    }
}

fn no_charge() -> Unavailable {
    Unavailable::storage("a mandate that was accepted has no charge")
}
