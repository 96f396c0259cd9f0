//! The owner's side of approved mandates.

use serde::Serialize;
use serde_json::json;

use super::agent::check_name;
use super::file::File;
use super::service::chain;
use super::{
    AgentId, MandateId, Mandates, ProcessorAnswer, Purpose, Settlement, SettlementStatus, Verdict,
};
use crate::account::{Actor, OwnerError, Role};
use crate::audit::{Decision, Draft, Entry, RecordFilter, RecordId};
use crate::host::Timestamp;
use crate::money::{Amount, Money};
use crate::{AccountId, InvalidField, Page, PageRequest, SiteId, Unavailable};

impl Mandates {
    /// The site's orders and refunds, most recently approved first. It may have been deleted.
    pub async fn orders(
        &self,
        actor: &Actor,
        site: SiteId,
        page: &PageRequest,
    ) -> Result<Page<Order>, OwnerError> {
        self.authorize_history(actor, Role::Viewer, site).await?;
        // The chain is already an index of approvals, so deciding need not maintain another.
        let (mut approvals, mut more) = (Vec::new(), false);
        for decision in [Decision::Approved, Decision::EscalatedApproved] {
            let filter = RecordFilter { decision: Some(decision), mandate_id: None };
            let records = self.0.audit.records(chain(site), &filter, page).await?;
            more |= records.next_cursor.is_some();
            approvals.extend(records.items);
        }
        approvals.sort_by_key(|record| std::cmp::Reverse(record.index));
        let mut approvals = Page::cut(approvals, page.bounds::<u64>()?.1, |record| record.index);
        if more {
            approvals.next_cursor = approvals.items.last().map(|last| last.index.to_string());
        }

        let ids = approvals.items.iter().filter_map(|record| record.mandate_id.as_ref());
        let keys: Vec<String> =
            ids.filter_map(|id| Some(File::key(site, id.parse().ok()?))).collect();
        let mut entries = self.0.audit.ledger().read(chain(site), &keys).await?.entries;
        entries.sort_by_cached_key(|entry| keys.iter().position(|key| *key == entry.key));
        let items = entries.iter().map(Order::decode).collect::<Result<_, _>>()?;
        Ok(Page { items, next_cursor: approvals.next_cursor })
    }

    /// The site's orders that wait for its owner, oldest first: those that are
    /// [`SettlementStatus::Authorized`] or [`SettlementStatus::Unknown`].
    pub async fn open_orders(
        &self,
        actor: &Actor,
        site: SiteId,
        page: &PageRequest,
    ) -> Result<Page<Order>, OwnerError> {
        let account = self.authorize_history(actor, Role::Viewer, site).await?;
        let (after, read) = page.bounds()?;
        let (tag, after) = (File::open_tag(site), after.map(|id| File::key(site, id)));
        let ledger = self.0.audit.ledger();
        let entries = ledger.tagged_entries(account, &tag, after.as_deref(), read).await?;
        let orders = entries.iter().map(|(_, entry)| Order::decode(entry));
        Ok(Page::cut(orders.collect::<Result<_, _>>()?, read, |order| order.mandate_id))
    }

    /// One approved order or refund.
    pub async fn order(
        &self,
        actor: &Actor,
        site: SiteId,
        id: MandateId,
    ) -> Result<Order, OwnerError> {
        self.authorize_history(actor, Role::Viewer, site).await?;
        self.file(site, id).await?.and_then(Order::of).ok_or(OwnerError::NotFound)
    }

    /// Queues the capture of an order that is [`SettlementStatus::Authorized`]. Needs `admin`.
    pub async fn capture(
        &self,
        actor: &Actor,
        site: SiteId,
        id: MandateId,
    ) -> Result<Order, OwnerError> {
        self.end_hold(actor, site, id, SettlementStatus::Capturing).await
    }

    /// Queues the release of an order that is [`SettlementStatus::Authorized`]. Its share of the
    /// daily caps comes back once the processor has agreed. Needs `admin`.
    pub async fn cancel(
        &self,
        actor: &Actor,
        site: SiteId,
        id: MandateId,
    ) -> Result<Order, OwnerError> {
        self.end_hold(actor, site, id, SettlementStatus::Cancelling).await
    }

    /// Gives an order or refund that is [`SettlementStatus::Unknown`] the state that the owner
    /// found at the processor. `reference` is its name there, which a hold must have and a later
    /// refund may need. The processor is not called. Needs `admin`.
    pub async fn reconcile(
        &self,
        actor: &Actor,
        site: SiteId,
        id: MandateId,
        finding: PaymentFinding,
        reference: Option<&str>,
    ) -> Result<Order, OwnerError> {
        let account = self.authorize_history(actor, Role::Admin, site).await?;
        let reference = reference.map(|text| check_name(text).map(str::to_owned)).transpose();
        let reference = reference.map_err(|problem| InvalidField::new("reference", problem))?;
        let file = self.file(site, id).await?.filter(|file| file.charge.is_some());
        let file = file.ok_or(OwnerError::NotFound)?;
        let answer = finding.answer(&file.charge()?.purpose, reference)?;
        let (actor, key) = (*actor, File::key(site, id));
        let mut keys = file.share_keys()?;
        keys.push(key.clone());
        let report = move |draft: &mut Draft<'_>| {
            let mut file = File::expect(draft, &key)?;
            if file.charge()?.status != SettlementStatus::Unknown {
                return Ok(None);
            }
            let operation = file.charge()?.first_operation();
            let decision = file.conclude(draft, operation, &answer, Some(actor))?;
            Ok(Order::of(file).map(|order| (order, decision)))
        };
        let reported = self.0.audit.decide(account, chain(site), keys, report).await?;
        let (order, decision) = reported.ok_or(OwnerError::Conflict {
            code: "order_not_unknown",
            message: "only a settlement that is `unknown` can be reconciled",
        })?;
        self.count(site, decision);
        Ok(order)
    }

    pub(super) async fn authorize_history(
        &self,
        actor: &Actor,
        role: Role,
        site: SiteId,
    ) -> Result<AccountId, OwnerError> {
        self.0.sites.authorize_history(&self.0.audit, actor, role, site).await
    }

    async fn end_hold(
        &self,
        actor: &Actor,
        site: SiteId,
        id: MandateId,
        waiting: SettlementStatus,
    ) -> Result<Order, OwnerError> {
        let account = self.authorize_history(actor, Role::Admin, site).await?;
        let (actor, key) = (*actor, File::key(site, id));
        let keys = vec![key.clone()];
        let request = move |draft: &mut Draft<'_>| {
            let Some(mut file) = draft.get::<File>(&key)? else { return Ok((None, false)) };
            let status = file.charge.as_ref().map(|charge| charge.status);
            let is_held = status == Some(SettlementStatus::Authorized);
            if is_held {
                file.queue_step(draft, account, waiting)?;
                let mut fields = file.record()?;
                fields["requested_by"] = json!(actor);
                draft.record(Decision::Observed, fields)?;
                file.save(draft)?;
            }
            Ok((Order::of(file), is_held))
        };
        match self.0.audit.decide(account, chain(site), keys, request).await? {
            (None, _) => Err(OwnerError::NotFound),
            (Some(_), false) => Err(OwnerError::Conflict {
                code: "order_not_held",
                message: "only an order whose settlement is `authorized` can be captured or cancelled",
            }),
            (Some(order), true) => {
                self.count(site, Decision::Observed);
                Ok(order)
            }
        }
    }
}

named_enum! {
    /// What an owner found at the processor for a settlement that was unknown.
    #[non_exhaustive]
    pub enum PaymentFinding {
        /// The money moved.
        Paid = "paid",
        /// The amount is on hold, so the order can be captured or cancelled.
        Held = "held",
        /// No money moved, and none is held.
        Unpaid = "unpaid",
    }
}

impl PaymentFinding {
    fn answer(
        self,
        purpose: &Purpose,
        reference: Option<String>,
    ) -> Result<ProcessorAnswer, InvalidField> {
        match self {
            Self::Paid => Ok(ProcessorAnswer::Completed { reference }),
            Self::Unpaid => Ok(ProcessorAnswer::Declined { code: None }),
            Self::Held if purpose.original().is_some() => {
                Err(InvalidField::new("finding", "must be paid or unpaid for a refund"))
            }
            Self::Held if reference.is_none() => {
                Err(InvalidField::new("reference", "is required to capture or cancel a hold"))
            }
            Self::Held => Ok(ProcessorAnswer::Authorized { reference }),
        }
    }
}

/// An approved order or refund, as its site's owner sees it.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Order {
    /// The mandate.
    pub mandate_id: MandateId,
    /// The site.
    pub site_id: SiteId,
    /// Who signed it.
    pub agent_id: AgentId,
    /// What it asked for.
    #[serde(flatten)]
    pub purpose: Purpose,
    /// What is charged or refunded.
    #[serde(flatten)]
    pub amount: Money,
    /// How much of an order has been refunded.
    pub refunded: Amount,
    /// How much more is set aside for refunds that are escalated, pending or unknown.
    pub refunds_pending: Amount,
    /// Where the money stands.
    pub settlement: Settlement,
    /// The processor's name for it.
    pub reference: Option<String>,
    /// The processor's reason for declining the last request.
    pub decline_code: Option<String>,
    /// The record of its first decision.
    pub record_id: RecordId,
    /// When that was made.
    pub created_at: Timestamp,
}

impl Order {
    fn of(file: File) -> Option<Self> {
        let charge = file.charge.filter(|charge| charge.verdict == Verdict::Approved)?;
        Some(Self {
            mandate_id: file.mandate_id,
            site_id: file.site_id,
            agent_id: file.agent_id,
            settlement: charge.settlement(),
            purpose: charge.purpose,
            amount: charge.amount,
            refunded: charge.refunded,
            refunds_pending: charge.reserved.saturating_sub(charge.refunded),
            reference: charge.reference,
            decline_code: charge.code,
            record_id: file.original.record_id,
            created_at: charge.decided_at,
        })
    }

    fn decode(entry: &Entry) -> Result<Self, Unavailable> {
        Self::of(entry.decode()?).ok_or_else(|| Unavailable::storage("an order is not approved"))
    }
}
