//! The life of a charge.
//!
//! ```text
//! pending ─┬─ authorized ─┬─ capturing ── captured
//!          │              └─ cancelling ─ cancelled
//!          ├─ captured, or for a refund, refunded
//!          └─ requires_action
//! ```
//!
//! Any request can also end `declined` or `unknown`, but a declined cancel leaves the hold.
//! The owner turns `unknown` into `authorized`, `captured`, `refunded` or `declined`.

mod worker;

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

pub(super) use self::worker::{InFlight, Settler};
use super::agent::check_name;
use super::file::{Charge, File};
use super::processor::Sandbox;
use super::{MandateId, ProcessorAnswer, Verdict};
use crate::account::Actor;
use crate::audit::{Decision, Draft};
use crate::outbox::Job;
use crate::site::SiteKey;
use crate::{AccountId, SiteId, Unavailable};

named_enum! {
    /// How far a mandate's money has got.
    #[non_exhaustive]
    pub enum SettlementStatus {
        /// The mandate is not approved, so the processor is not asked.
        None = "none",
        /// The processor has yet to answer.
        Pending = "pending",
        /// The amount is held until the owner captures or cancels it.
        Authorized = "authorized",
        /// The owner asked for a capture, and the processor has yet to answer.
        Capturing = "capturing",
        /// The owner asked to cancel, and the processor has yet to answer.
        Cancelling = "cancelling",
        /// The order is paid.
        Captured = "captured",
        /// The refund is paid.
        Refunded = "refunded",
        /// The hold was released.
        Cancelled = "cancelled",
        /// The processor refused.
        Declined = "declined",
        /// The payment needed the buyer's own action, so it was not made.
        RequiresAction = "requires_action",
        /// The processor gave no answer while it was safe to ask again. Money may have moved.
        Unknown = "unknown",
    }
}

impl SettlementStatus {
    pub(super) fn awaits_owner(self) -> bool {
        matches!(self, Self::Authorized | Self::Unknown)
    }

    fn is_certainly_unpaid(self) -> bool {
        matches!(self, Self::Cancelled | Self::Declined | Self::RequiresAction)
    }
}

named_enum! {
    /// What a processor is asked to do.
    pub(super) enum Operation {
        Authorize = "authorize",
        Capture = "capture",
        Cancel = "cancel",
        Refund = "refund",
    }
}

impl Operation {
    /// Where `answer` leaves the charge.
    fn outcome(self, answer: &ProcessorAnswer) -> SettlementStatus {
        use ProcessorAnswer::{
            Authorized, Completed, Declined, RequiresAction, Undetermined, Unknown,
        };
        match (self, answer) {
            (Self::Authorize, Authorized { .. }) => SettlementStatus::Authorized,
            (_, Authorized { .. } | Unknown { .. } | Undetermined { .. }) => {
                SettlementStatus::Unknown
            }
            (Self::Authorize | Self::Capture, Completed { .. }) => SettlementStatus::Captured,
            (Self::Cancel, Completed { .. }) => SettlementStatus::Cancelled,
            (Self::Refund, Completed { .. }) => SettlementStatus::Refunded,
            (Self::Cancel, _) => SettlementStatus::Authorized,
            (_, Declined { .. }) => SettlementStatus::Declined,
            (_, RequiresAction { .. }) => SettlementStatus::RequiresAction,
        }
    }
}

/// One request to a processor, as its job names it.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) struct Task {
    account_id: AccountId,
    site_key: SiteKey,
    mandate_id: MandateId,
    step: u32,
    /// Whether the processor makes no call, and so needs no place among those in flight.
    instant: bool,
}

impl Task {
    /// The request that `charge` is waiting on.
    pub(super) fn of(account_id: AccountId, mandate_id: MandateId, charge: &Charge) -> Self {
        let instant = charge.payee.processor == Sandbox::KIND;
        Self { account_id, site_key: charge.site_key, mandate_id, step: charge.steps, instant }
    }

    fn idempotency_key(self, site: SiteId) -> String {
        match self.step {
            1 => format!("{site}_{}", self.mandate_id),
            step => format!("{site}_{}_{step}", self.mandate_id),
        }
    }

    /// What is to be asked, or `None` if this request has already been answered.
    fn operation(self, charge: &Charge) -> Option<Operation> {
        let operation = match charge.status {
            SettlementStatus::Pending => charge.first_operation(),
            SettlementStatus::Capturing => Operation::Capture,
            SettlementStatus::Cancelling => Operation::Cancel,
            _ => return None,
        };
        (charge.steps == self.step).then_some(operation)
    }
}

impl Charge {
    pub(super) fn first_operation(&self) -> Operation {
        self.purpose.original().map_or(Operation::Authorize, |_| Operation::Refund)
    }
}

impl File {
    /// Marks it approved and queues its first request.
    pub(super) fn approve(
        &mut self,
        draft: &mut Draft<'_>,
        account: AccountId,
    ) -> Result<(), Unavailable> {
        let charge = self.charge_mut()?;
        (charge.verdict, charge.review_until) = (Verdict::Approved, None);
        self.queue_step(draft, account, SettlementStatus::Pending)
    }

    /// Queues the request that the status `waiting` stands for, under a new idempotency key.
    pub(super) fn queue_step(
        &mut self,
        draft: &mut Draft<'_>,
        account: AccountId,
        waiting: SettlementStatus,
    ) -> Result<(), Unavailable> {
        let (site, mandate) = (self.site_id, self.mandate_id);
        let charge = self.charge_mut()?;
        charge.status = waiting;
        charge.steps += 1;
        let task = Task::of(account, mandate, charge);
        let name = task.idempotency_key(site);
        draft.queue(Job::encode(Settler::KIND, name, site, &task, draft.now())?);
        Ok(())
    }

    /// The members that every later record about it has.
    pub(super) fn record(&self) -> Result<Value, Unavailable> {
        let charge = self.charge()?;
        let mut fields = json!({
            "mandate_id": self.mandate_id,
            "agent_id": self.agent_id,
            "action": charge.purpose.action(),
            "amount": charge.amount.amount,
            "currency": charge.amount.currency,
            "settlement_status": charge.status,
        });
        charge.payee.describe(&mut fields);
        Ok(fields)
    }

    /// Applies and records the processor's last word on `operation`, as it was given to Sill or
    /// as `reported_by` found it.
    pub(super) fn conclude(
        &mut self,
        draft: &mut Draft<'_>,
        operation: Operation,
        answer: &ProcessorAnswer,
        reported_by: Option<Actor>,
    ) -> Result<Decision, Unavailable> {
        let (reference, code) = match answer {
            ProcessorAnswer::Authorized { reference }
            | ProcessorAnswer::Completed { reference }
            | ProcessorAnswer::RequiresAction { reference } => (printable(reference), None),
            ProcessorAnswer::Declined { code } => (None, printable(code)),
            ProcessorAnswer::Unknown { .. } | ProcessorAnswer::Undetermined { .. } => (None, None),
        };
        let (status, charge) = (operation.outcome(answer), self.charge_mut()?);
        (charge.status, charge.code, charge.first_attempt, charge.buyer) =
            (status, code, None, None);
        // Refunds are made against the charge's first name, so a capture does not replace it.
        // An owner who reports a hold may be correcting it.
        let is_hold = matches!(answer, ProcessorAnswer::Authorized { .. });
        if reference.is_some() && (charge.steps == 1 || is_hold || charge.reference.is_none()) {
            charge.reference = reference;
        }
        let amount = charge.amount.amount;
        if status.is_certainly_unpaid() {
            self.release(draft)?;
        } else if status == SettlementStatus::Refunded {
            self.change_original(draft, |order| {
                order.refunded = order.refunded.checked_add(amount)?;
                Some(())
            })?;
        }
        let carried_out = status != SettlementStatus::Unknown
            && matches!(
                answer,
                ProcessorAnswer::Authorized { .. } | ProcessorAnswer::Completed { .. }
            );
        let decision = if carried_out { Decision::Settled } else { Decision::SettlementFailed };
        let (mut fields, charge) = (self.record()?, self.charge()?);
        fields["operation"] = operation.as_str().into();
        fields["reference"] = json!(charge.reference);
        fields["code"] = json!(charge.code);
        if let Some(actor) = reported_by {
            fields["reported_by"] = json!(actor);
        }
        draft.record(decision, fields)?;
        self.save(draft)?;
        Ok(decision)
    }
}

/// A merchant's endpoint chooses this text, and it is kept for ever.
fn printable(text: &Option<String>) -> Option<String> {
    text.clone().filter(|text| check_name(text).is_ok())
}
